package dev.flow.data;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * On a record component, declares a label: a name and a value, such as {@code sample=P1T}, that
 * every call downstream of the record carries. Labels name calls, and {@link dev.flow.Result} can
 * group, join and filter by them. A label is text, a number, a boolean, an enum, a date or a time.
 *
 * <p>On a parameter of an array task, passes the call's label to the method. The label then counts
 * in the cache key, like any argument.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target({ElementType.RECORD_COMPONENT, ElementType.PARAMETER})
public @interface Label {
  /** The name of the label. By default it is that of the component or the parameter. */
  String value() default "";
}

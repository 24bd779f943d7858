package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Fills a parameter from other tasks. The types decide between fan-out, chain and gather. */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.PARAMETER)
public @interface Result {
  /** The upstream task, or several, whose elements are concatenated in this order. */
  String[] value();

  /** A component of the upstream records. The parameter is a {@link Group}, one for each key. */
  String groupBy() default "";
}

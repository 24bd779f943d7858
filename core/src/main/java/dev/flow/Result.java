package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Fills a parameter with the results of other tasks. Flow works out from the types whether to fan
 * out over a list, chain one call to each upstream call, or gather all results into a list.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.PARAMETER)
public @interface Result {
  /**
   * The name of the upstream task. If you name several, their elements are joined in this order.
   */
  String[] value();

  /**
   * The record component by which to group the upstream records. The parameter must be a {@link
   * Group}, and the task gets one call for each key.
   */
  String groupBy() default "";
}

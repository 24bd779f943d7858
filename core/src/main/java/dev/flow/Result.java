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
   * Makes one call for each group of upstream elements.
   *
   * <p>For a {@code List} parameter, name labels, such as {@code "patient,sample"}. A group's call
   * starts as soon as its own members have ended. For a {@link Group} parameter, name one component
   * of the upstream record. Those calls start when the whole upstream task has succeeded.
   */
  String groupBy() default "";

  /**
   * Gives each call the upstream elements whose labels equal its own, such as {@code "patient"}.
   * The parameter's type says how many there must be: one for {@code T}, at most one for {@code
   * Optional<T>}, and any number for {@code List<T>}. To match labels of different names, write the
   * element's first: {@code "condition=treated"}.
   */
  String joinBy() default "";

  /**
   * Takes only the upstream elements whose labels match, before any grouping or joining. Write
   * {@code NAME}, {@code !NAME}, {@code NAME=VALUE} or {@code NAME!=VALUE}, with commas for "and".
   */
  String where() default "";
}

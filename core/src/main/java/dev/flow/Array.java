package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes a method an array task, which has one call for each element of a list. The elements come
 * from an {@link Each} flag, or from another task through {@link Result}. Add {@link Job} to set
 * the task's resources.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.METHOD)
public @interface Array {
  /** The maximum number of calls that run at once; no limit by default. */
  int parallel() default 0;

  /**
   * On a cluster, how many calls one allocation runs one after another. The allocation gets the
   * task's {@code time} for each of them. By default Flow groups short calls automatically, and 1
   * turns that off. Locally, this is the maximum number of calls that a worker is given at once.
   */
  int batch() default 0;

  /**
   * The share of calls, from 0 to 1, that must succeed. A task that gathers the results gets those
   * of the successful calls.
   */
  double minSuccess() default 1;

  /**
   * Whether to make a call for every combination, when the task fans out over several parameters.
   * By default the parameters are zipped: call <i>i</i> gets element <i>i</i> of each.
   */
  boolean cross() default false;
}

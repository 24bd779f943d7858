package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes a method a task that runs only when another task calls it. For a method {@code fib} of a
 * class {@code X}, Flow generates {@code XTasks.fib}, which describes a call for {@link
 * Context#submit}. Add {@link Job} to set the task's resources.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.METHOD)
public @interface OnDemand {
  /**
   * Whether Flow executes equal calls only once in a run, whichever tasks make them, and even with
   * the cache off.
   */
  boolean memo() default false;

  /**
   * Whether a new call replaces an equal call that has not started. Both callers get the result of
   * the newer call.
   */
  boolean debounce() default false;

  /**
   * The parameters that Flow compares to decide whether calls are equal, for {@link #memo()} or
   * {@link #debounce()}; all parameters by default.
   */
  String[] by() default {};

  /**
   * Makes a call run again this long after each success, such as {@code 5m}, until it is cancelled
   * or calls {@link Context#stopRecurring()}. Its result is that of its last round, and is never
   * cached.
   */
  String every() default "";
}

package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes a method a task that runs only when another calls it. For method {@code fib} of class
 * {@code X}, the processor writes {@code XTasks.fib}, which describes a call for {@link
 * Context#submit}. Add {@link Job} to set its resources.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.METHOD)
public @interface OnDemand {
  /** Whether equal calls execute once in a run, whoever makes them, and even with the cache off. */
  boolean memo() default false;

  /**
   * Whether a call replaces an equal one that has not started. Both callers get the newer one's
   * result.
   */
  boolean debounce() default false;

  /**
   * The parameters that make calls equal for {@link #memo()} or {@link #debounce()}; all by
   * default.
   */
  String[] by() default {};

  /**
   * Makes a call run again this long after each success, such as {@code 5m}, until it is cancelled
   * or calls {@link Context#stopRecurring()}. Its result is that of its last round, and is never
   * cached.
   */
  String every() default "";
}

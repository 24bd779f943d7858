package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Tries a failed call again. Attempts that a machine lost are repeated without it. */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.METHOD)
public @interface Retry {
  /** A {@link #limit()} that never runs out. */
  int UNLIMITED = -1;

  /** How many attempts may follow the first. */
  int limit() default 3;

  /** The pause, doubling from the first figure up to the second, with jitter; or one figure. */
  String backoff() default "1s..1m";

  /**
   * Retries only these exceptions, thrown or found among the causes, and the failures that {@link
   * #grow()} answers. By default every failure is retried.
   */
  Class<? extends Throwable>[] on() default {};

  /** Multiplies {@code mem} after running out of memory, and {@code time} after a timeout. */
  double grow() default 1;
}

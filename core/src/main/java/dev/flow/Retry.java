package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes Flow try a failed call again. An attempt that was lost or pre-empted is repeated even
 * without this annotation.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.METHOD)
public @interface Retry {
  /** A {@link #limit()} that never runs out. */
  int UNLIMITED = -1;

  /** How many attempts may follow the first. */
  int limit() default 3;

  /**
   * The pause between attempts. With a range, the pause starts at the first duration and doubles up
   * to the second, with random jitter. You can also give a single duration.
   */
  String backoff() default "1s..1m";

  /**
   * Retries only these exceptions, whether the task throws them or they are among an exception's
   * causes. A failure for which {@link #grow()} raises a limit is retried too. By default every
   * failure is retried.
   */
  Class<? extends Throwable>[] on() default {};

  /**
   * The factor by which Flow multiplies {@code mem} after an attempt runs out of memory, and {@code
   * time} after a timeout.
   */
  double grow() default 1;
}

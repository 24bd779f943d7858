package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes a method a task. A resource that is not set is not requested, so the site's default
 * applies.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.METHOD)
public @interface Job {
  /** The task's name; the method's by default. */
  String name() default "";

  /** Change it to rerun this task and everything downstream, as after upgrading a tool. */
  String version() default "";

  /** Tasks that must succeed first, although no value passes from them. */
  String[] after() default {};

  /** Whether other runs may reuse this task's results. */
  boolean cache() default true;

  /** Whether the run may succeed when this task fails. Tasks that need it are then skipped. */
  boolean optional() default false;

  /** Processors for one call. */
  int cpus() default 0;

  /** Memory for one call: {@code 500M}, {@code 4G}, {@code 1.5Gi}. A bare number is MiB. */
  String mem() default "";

  /** The limit on one attempt: {@code 90s}, {@code 1h30m}, or any of Slurm's spellings. */
  String time() default "";

  /** GPUs for one call. */
  int gpus() default 0;

  /** The queue to use on a cluster; Slurm calls it a partition. */
  String queue() default "";

  /** Features that the node must have; Slurm calls them constraints. */
  String[] requires() default {};

  /**
   * Whether calls may go where they can be pre-empted, which the settings name. A call's last try
   * does not.
   */
  boolean interruptible() default false;

  /** The scheduler's own flags, such as {@code "--exclusive"} or {@code "-l scratch=10G"}. */
  String[] options() default {};

  /**
   * Variables for the task and its commands, as {@code "NAME=value"}. They count in the cache key.
   */
  String[] env() default {};

  /** The image that {@link Context#shell} runs commands in. Its name counts in the cache key. */
  String container() default "";

  /** Where this task runs, if not where the rest of the run does. */
  String executor() default "";

  /** Runs the calls in this pool's warm workers, which {@code pools.NAME} in the settings sizes. */
  String pool() default "";

  /** Fails an attempt that goes this long without calling {@link Context#heartbeat()}. */
  String heartbeat() default "";

  /**
   * How long before the end of its time {@link Context#endsSoon()} turns true. By default a tenth
   * of the time, and 5m at most.
   */
  String warning() default "";
}

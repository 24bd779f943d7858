package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes a method a task. Flow does not request a resource that is set neither here nor in the
 * settings, so the cluster's default applies.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.METHOD)
public @interface Job {
  /** The task's name; the method's name by default. */
  String name() default "";

  /**
   * Any text. Change it to rerun this task and everything downstream, for example after a database
   * that it queries has changed.
   */
  String version() default "";

  /** Tasks that must succeed before this task starts, although it does not take their results. */
  String[] after() default {};

  /**
   * Switches the task off unless this condition holds, as in {@code "!skipTrimming"} or {@code
   * "aligner=BWA"}. It names parameters of the task that are flags or the values of jobs, and is
   * written like {@link Result#where()}. A task that is off does not run and does not fail the run.
   */
  String when() default "";

  /** Whether other runs may reuse this task's results. */
  boolean cache() default true;

  /** Whether the run may succeed when this task fails. Tasks that need it are then skipped. */
  boolean optional() default false;

  /** Processors for one call. */
  int cpus() default 0;

  /** Memory for one call: {@code 500M}, {@code 4G}, {@code 1.5Gi}. A bare number is MiB. */
  String mem() default "";

  /** The time limit for one attempt: {@code 90s}, {@code 1h30m}, or any of Slurm's time formats. */
  String time() default "";

  /** GPUs for one call. */
  int gpus() default 0;

  /** The queue to use on a cluster; Slurm calls it a partition. */
  String queue() default "";

  /** Features that the node must have; Slurm calls them constraints. */
  String[] requires() default {};

  /**
   * Whether calls may run where they can be pre-empted, in the queue that the setting {@code
   * executor.interruptible_queue} names. The last attempt that {@code executor.lost_retries} allows
   * runs in the ordinary queue.
   */
  boolean interruptible() default false;

  /** The scheduler's own flags, such as {@code "--exclusive"} or {@code "-l scratch=10G"}. */
  String[] options() default {};

  /**
   * Environment variables for the task and its commands, as {@code "NAME=value"}. They count in the
   * cache key.
   */
  String[] env() default {};

  /** The image that {@link Context#shell} runs commands in. Its name counts in the cache key. */
  String container() default "";

  /**
   * The conda environment of the task's commands: an environment file, package specs such as {@code
   * "samtools=1.21"}, or the folder of an existing environment. Relative names start at {@link
   * Context#workflowDir()}.
   */
  String[] conda() default {};

  /**
   * Lines of bash that come before each of the task's commands, such as {@code "module load bwa"}.
   */
  String[] setup() default {};

  /**
   * Further files that count in the cache key, such as {@code "bin/*.py"}. Relative names start at
   * {@link Context#workflowDir()}.
   */
  String[] inputs() default {};

  /**
   * Whether {@link Context#shell} starts commands in {@link Context#workDir()}. If it is left out,
   * {@link Workflow#inWorkDir()} applies. Turning it on counts in the cache key.
   */
  boolean inWorkDir() default false;

  /**
   * The executor for this task, such as {@code local}, if it differs from the rest of the run's.
   */
  String executor() default "";

  /**
   * The pool of long-lived workers that runs this task's calls. The settings {@code pools.NAME}
   * give the pool's size.
   */
  String pool() default "";

  /** Fails an attempt that goes this long without calling {@link Context#heartbeat()}. */
  String heartbeat() default "";

  /**
   * How long before the time limit {@link Context#endsSoon()} becomes true. By default this is a
   * tenth of {@link #time()}, and five minutes at most.
   */
  String warning() default "";
}

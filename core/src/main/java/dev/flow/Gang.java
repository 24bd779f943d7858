package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Runs each call as several processes at once, called ranks. The method runs once in each rank, and
 * the value that rank 0 returns is the call's result. The task's {@code cpus}, {@code mem} and
 * {@code gpus} are the resources of one rank.
 *
 * <p>{@link Context#rank()} gives a rank's number, and {@link Context#size()} the count of ranks.
 * Shell commands get the variables {@code RANK}, {@code LOCAL_RANK}, {@code GROUP_RANK}, {@code
 * WORLD_SIZE}, {@code LOCAL_WORLD_SIZE}, {@code MASTER_ADDR} and {@code MASTER_PORT}, which mean
 * what they do under {@code torchrun}.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.METHOD)
public @interface Gang {
  /**
   * The number of nodes: {@code "2"}, or a range such as {@code "2..4"} for as many as are free.
   * Locally, Flow starts as many ranks as the smallest number of nodes would have.
   */
  String nodes() default "1";

  /** The number of ranks on each node. */
  int perNode() default 1;

  /**
   * How many times Flow restarts all ranks after a rank has failed or stopped its heartbeat. Any
   * {@link Retry} applies only after these restarts.
   */
  int restarts() default 0;
}

package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Runs each call as a group of ranks: the method runs once in each, and rank 0's value is the
 * result. The task's {@code cpus}, {@code mem} and {@code gpus} are those of one rank.
 *
 * <p>{@link Context#rank()} and {@link Context#size()} tell the ranks apart. Their shell commands
 * get {@code RANK}, {@code LOCAL_RANK}, {@code WORLD_SIZE}, {@code MASTER_ADDR} and {@code
 * MASTER_PORT}.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.METHOD)
public @interface Gang {
  /**
   * How many nodes: {@code "2"}, or {@code "2..4"} for as many as are free. Locally, the fewest are
   * imagined.
   */
  String nodes() default "1";

  /** The ranks on each node. */
  int perNode() default 1;

  /**
   * How often all ranks are started again after one has failed or stopped its heartbeat, before any
   * {@link Retry}.
   */
  int restarts() default 0;
}

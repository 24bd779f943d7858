package dev.flow;

/** Why an attempt failed. */
public enum Cause {
  /** The task threw an exception, or one of its shell commands failed. */
  EXCEPTION,
  /** The task ended its own process, by {@code System.exit} or a crash. */
  EXIT,
  /** The attempt reached its {@code time} limit. */
  TIMEOUT,
  /** The attempt needed more than its {@code mem}. */
  OUT_OF_MEMORY,
  /** The task stopped calling {@link Context#heartbeat()}. */
  HEARTBEAT,
  /** The scheduler gave the allocation to other work. */
  PREEMPTED,
  /** The worker was killed or vanished, and left no result. */
  LOST,
  /** The scheduler or Flow refused the work, so trying again would not help. */
  REJECTED
}

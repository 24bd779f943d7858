package dev.flow.internal.executor.scheduler;

/** Why a scheduler did not accept a job, as far as its message tells. */
public enum RefusalKind {
  /** The user has too many jobs in the queue. */
  USER_JOB_LIMIT,
  /** The queue is full, by a limit that counts other people's jobs too. */
  SHARED_JOB_LIMIT,
  /** The array has too many indices, or arrays are switched off. */
  ARRAY_SIZE,
  /** The scheduler or the queue is out of service for now. */
  OUTAGE,
  /** The same job would be refused again. */
  FINAL,
  UNKNOWN
}

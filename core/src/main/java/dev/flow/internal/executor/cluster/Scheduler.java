package dev.flow.internal.executor.cluster;

import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.Ending;
import java.util.List;
import java.util.Optional;

/** Translates to and from one scheduler's commands. It keeps no state and decides nothing. */
public interface Scheduler {
  /** Starts the names of its allocations. */
  String name();

  /** Why jobs cannot be submitted from this machine, if that is so. */
  Optional<String> obstacle();

  /** The most indices that one array may have. */
  int largestArray();

  /** A shell word that gives a job script its position in its array, from 0. */
  String positionInScript();

  /** The command that submits a job, whose script it reads from standard input. */
  List<String> submitCommand(JobRequest job);

  Verdict submit(JobRequest job);

  /** All the user's jobs that the scheduler still knows; empty if it did not answer. */
  Optional<List<Allocation>> poll();

  /** Tries to cancel allocations. The next poll tells whether it worked. */
  void cancel(List<Allocation> allocations);

  /** Why an allocation ended, if it was the scheduler's doing. */
  Optional<Ending.Failed> explain(Allocation ended, Resources resources, String logTail);

  /** What came of submitting a job. */
  sealed interface Verdict {
    record Accepted() implements Verdict {}

    /** Asking again would not help. */
    record Rejected(String message) implements Verdict {}

    /** The user has too many jobs queued. A smaller one may fit, or the same one later. */
    record Full(String message) implements Verdict {}

    /** Asking again may help, unless the job was accepted after all. */
    record Unsure(String message) implements Verdict {}
  }
}

package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.store.folder.RunFolder;

/**
 * The names of a run's jobs. Each starts with what people look for, and ends in what identifies it.
 */
public final class JobNames {
  private static final String DISPATCH = "flow.dispatch";
  private static final int LONGEST_PART = 60;

  private JobNames() {}

  /** Names a lane, or a job and its allocations, within a run. */
  public static String token(String kind, int epoch, int sequence) {
    return kind + "-" + epoch + "-" + sequence;
  }

  static int epochOf(String token) {
    return Integer.parseInt(token.split("-", -1)[1]);
  }

  static String of(String workflow, String label, RunFolder run, String token) {
    return JobRequest.portable(shortened(workflow) + "." + shortened(label)) + ending(run, token);
  }

  public static String ofDispatch(String workflow, RunFolder run, String token) {
    return of(workflow, DISPATCH, run, token);
  }

  /** The part that stays the same if a retry renames the workflow. */
  static String ending(RunFolder run, String token) {
    return "." + run.id().suffix() + token.substring(token.indexOf('-'));
  }

  /** What the names of all a run's dispatch jobs hold, and no others. */
  public static String dispatchMark(RunFolder run) {
    return "." + DISPATCH + "." + run.id().suffix() + "-";
  }

  /** Whether a job of this name is the one that {@link #of} named. */
  static boolean matches(String name, String label, RunFolder run, String token) {
    return name.endsWith(
            JobRequest.portable("w." + shortened(label)).substring(1) + ending(run, token))
        && !name.contains(dispatchMark(run));
  }

  private static String shortened(String part) {
    return part.substring(0, Math.min(part.length(), LONGEST_PART));
  }
}

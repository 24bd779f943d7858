package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.store.folder.RunFolder;

/**
 * Builds and recognizes the names of a run's jobs. A name starts with the workflow and the task,
 * for people to read, and ends with a suffix that identifies the job.
 */
public final class JobNames {
  private static final String DISPATCH_LABEL = "flow.dispatch";
  private static final int MAX_PART_LENGTH = 60;

  private JobNames() {}

  /**
   * Builds a name such as {@code slurm-1-3}, which identifies a resource queue or a job within a
   * run.
   */
  public static String token(String kind, int epoch, int sequence) {
    return kind + "-" + epoch + "-" + sequence;
  }

  static int epochOf(String token) {
    return Integer.parseInt(token.split("-", -1)[1]);
  }

  static String of(String workflow, String label, RunFolder run, String token) {
    return JobRequest.portableName(truncate(workflow) + "." + truncate(label))
        + identifyingSuffix(run, token);
  }

  public static String ofDispatch(String workflow, RunFolder run, String token) {
    return of(workflow, DISPATCH_LABEL, run, token);
  }

  /** The end of a job's name, which stays the same if a retry renames the workflow. */
  static String identifyingSuffix(RunFolder run, String token) {
    return "." + run.id().suffix() + token.substring(token.indexOf('-'));
  }

  /** A substring that is in the names of all of a run's dispatch jobs, and of no other jobs. */
  public static String dispatchJobMarker(RunFolder run) {
    return "." + DISPATCH_LABEL + "." + run.id().suffix() + "-";
  }

  /** Whether a job of this name is a dispatch job of any run. */
  public static boolean isDispatchJob(String name) {
    return name.contains("." + DISPATCH_LABEL + ".");
  }

  /** Whether a job of this name is the one that {@link #of} named. */
  static boolean matches(String name, String label, RunFolder run, String token) {
    return name.endsWith(
            JobRequest.portableName("w." + truncate(label)).substring(1)
                + identifyingSuffix(run, token))
        && !name.contains(dispatchJobMarker(run));
  }

  private static String truncate(String part) {
    return part.substring(0, Math.min(part.length(), MAX_PART_LENGTH));
  }
}

package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.protocol.FileWorkQueue;
import dev.flow.internal.protocol.WorkerCommand;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Builds the script that runs a worker in an allocation, and reads the files that the script leaves
 * in the work queue's folder. The worker's exit status is written to such a file and never becomes
 * the job's, since some schedulers treat certain statuses as a request to requeue.
 */
public final class JobScript {
  /** A job's exit status when its node cannot reach the run's folders. */
  public static final int EXIT_NO_FOLDER = 71;

  /**
   * A job's exit status when the scheduler has started it a second time. Only Flow may retry work.
   */
  static final int EXIT_REQUEUED = 75;

  /** A job's exit status when its worker's was not 0. */
  static final int EXIT_WORKER_FAILED = 1;

  private JobScript() {}

  /**
   * Returns the first lines of every job script, which open the job's log and change to a folder.
   */
  public static String header(
      Scheduler scheduler, Resources resources, String logPrefix, Path folder) {
    return """
        #!/bin/bash
        %sexec >>%s"$position.log" 2>&1 && cd %s || exit %d
        """
        .formatted(
            scheduler.preamble(resources),
            ShellQuoting.quote(logPrefix),
            ShellQuoting.quote(folder.toString()),
            EXIT_NO_FOLDER);
  }

  static String of(
      ExecutorContext context,
      Scheduler scheduler,
      Resources resources,
      String token,
      FileWorkQueue workQueue) {
    return header(
            scheduler, resources, logPrefix(context.folder(), token), context.plan().workingDir())
        + """
        flow_allocation=%s-$position
        flow_note=%s/$flow_allocation
        [ ! -e %s/"$flow_allocation" ] || exit %d
        export %s=$flow_note.warning
        trap ': >"$flow_note.warning"' URG
        """
            .formatted(
                token,
                ShellQuoting.quote(workQueue.messageFolder().toString()),
                ShellQuoting.quote(context.folder().results().toString()),
                EXIT_REQUEUED,
                WorkerCommand.WARNING_FILE_VARIABLE)
        + context
            .clusterWorkerCommand()
            .script(
                resources,
                "\"$flow_allocation\" " + ShellQuoting.quote(workQueue.folder().toString()),
                "echo \"$status\" 2>/dev/null >\"$flow_note.exit\"; exit $((status ? %d : 0))"
                    .formatted(EXIT_WORKER_FAILED));
  }

  public static String logPrefix(RunFolder folder, String token) {
    return folder.logs().resolve(token + "-").toString();
  }

  /** The exit status of an allocation's worker, if the script survived to write it. */
  static Optional<Integer> readWorkerExitStatus(FileWorkQueue workQueue, String allocation) {
    return FileOperations.readNumber(workQueue.messageFolder().resolve(allocation + ".exit"));
  }

  /** Deletes the exit status, warning, reply and dismissal files of a finished allocation. */
  static void deleteAllocationFiles(FileWorkQueue workQueue, String allocation) {
    Stream.of(
            ".exit",
            ".warning",
            FileWorkQueue.REPLY_SUFFIX,
            FileWorkQueue.TAKEN_REPLY_SUFFIX,
            FileWorkQueue.DISMISSAL_SUFFIX)
        .forEach(
            suffix ->
                FileOperations.delete(workQueue.messageFolder().resolve(allocation + suffix)));
  }
}

package dev.flow.internal.worker.gang;

import dev.flow.internal.process.JvmLaunch;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.WorkerCommand;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.protocol.WorkerInputWriter;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.worker.WorkerMain;
import java.nio.file.Path;
import java.util.List;

/**
 * The folder through which a gang's leader passes the attempt to its ranks and reads their results.
 */
public record GangFolder(Path path) {
  static GangFolder create(WorkerConfig config, Attempt attempt, String name) {
    GangFolder folder = of(config.folder(), name);
    FileOperations.createFolders(folder.path());
    FileOperations.writeAtomically(
        folder.inputFile(),
        out -> {
          WorkerInputWriter writer = new WorkerInputWriter(out);
          writer.write(config);
          writer.write(attempt.setup());
          writer.write(List.of(attempt));
        });
    return folder;
  }

  static GangFolder of(RunFolder run, String name) {
    return new GangFolder(run.gangs().resolve(name));
  }

  String name() {
    return FileOperations.name(path);
  }

  Path inputFile() {
    return path.resolve("orders");
  }

  Path resultFile(int rank) {
    return path.resolve("result-" + rank);
  }

  /** The file that the rank appends to periodically, to show that its process is not frozen. */
  Path livenessFile(int rank) {
    return path.resolve("pulse-" + rank);
  }

  Path missingOutputsFile(int rank) {
    return path.resolve("missing-outputs-" + rank);
  }

  Path exitStatusFile(int rank) {
    return path.resolve("exit-" + rank);
  }

  /**
   * Returns a script that runs one rank and writes its exit status to a file. Only the leader
   * decides when the other ranks end, so the script fails only if it cannot write that file. It
   * leaves SIGTERM to the rank.
   */
  String rankScript(Resources resources) {
    String folder = ShellQuoting.quote(path.toString());
    return JvmLaunch.functions()
        + """
        trap : TERM
        (%s %s %s) </dev/null >&2
        echo "$?" >%s/exit-"$RANK"
        """
            .formatted(
                WorkerCommand.forCurrentJvm().javaCommandLine(resources),
                WorkerMain.RANK_OPTION,
                folder,
                folder);
  }
}

package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.internal.model.RunId;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.runtime.PlanSoftwareResolver;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.RunLocationHistory;
import dev.flow.internal.store.folder.RunRemoval;
import dev.flow.internal.store.sqlite.FileLockCheck;
import dev.flow.internal.submit.Rollback;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.List;
import java.util.SplittableRandom;

/** Creates a new run's folder and its contents, and removes them again if any step fails. */
final class RunCreator {
  private RunCreator() {}

  static Dispatch begin(Plan submitted, Program program, Path runDir, HostEnvironment host) {
    Plan plan =
        PlanSoftwareResolver.of(
            submitted, new RunFolder(runDir, newId(submitted)), program.libraries(), false, host);
    List<Path> newFolders = FileOperations.missingFolders(runDir);
    RunFolder folder = createFolder(plan, runDir, newFolders);
    try (Rollback rollback = new Rollback(() -> undo(folder, newFolders))) {
      FileLockCheck.findProblem(
              runDir.resolve(RunFolder.STATE_FOLDER), "--run-dir or " + SettingKeys.RUN_DIR.name())
          .ifPresent(
              why -> {
                throw new FlowException(why);
              });
      Lease lease = Lease.acquire(folder).orElseThrow();
      rollback.add(lease::close);
      RunLocationHistory.recordNewRun(folder);
      Plan complete = PlanFactory.withSnapshot(plan, program.fullClassPath(), folder);
      program.sources().record(program.workflow(), folder, host.environment());
      return rollback.commit(Dispatch.begin(folder, complete, lease, host));
    }
  }

  static RunId newId(Plan plan) {
    return RunId.create(
        plan.graph().name(), LocalDate.now(ZoneId.systemDefault()), new SplittableRandom());
  }

  private static RunFolder createFolder(Plan plan, Path runDir, List<Path> newFolders) {
    while (true) {
      RunFolder folder = new RunFolder(runDir, newId(plan));
      try {
        if (folder.create()) {
          return folder;
        }
      } catch (IOException e) {
        undo(folder, newFolders);
        throw new FlowException(
            "cannot write to the run directory %s: %s. Choose another with --run-dir."
                .formatted(runDir, FileOperations.reason(e)),
            e);
      }
    }
  }

  private static void undo(RunFolder folder, List<Path> newFolders) {
    if (Files.isDirectory(folder.root())) {
      RunRemoval.remove(folder);
    }
    newFolders.forEach(RunRemoval::deleteIfEmpty);
  }
}

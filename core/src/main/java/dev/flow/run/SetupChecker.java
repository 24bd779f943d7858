package dev.flow.run;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.internal.executor.local.LocalCapacity;
import dev.flow.internal.runtime.AlertLauncher;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.runtime.SchedulerFactory;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.folder.RunRemoval;
import dev.flow.internal.store.sqlite.FileLockCheck;
import dev.flow.internal.store.sqlite.MountedFileSystem;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Checks that this machine, and the cluster if there is one, can run workflows under the given
 * settings.
 */
final class SetupChecker {
  private static final Memory LOW_DISK_SPACE = Memory.parse("1G");

  private final Settings settings;

  private final HostEnvironment host;
  private final Consumer<Diagnosis> diagnoses;

  SetupChecker(Settings settings, HostEnvironment host, Consumer<Diagnosis> diagnoses) {
    this.settings = settings;

    this.host = host;
    this.diagnoses = diagnoses;
  }

  void check(List<Path> files, Path runDir, Duration timeout) {
    diagnoses.accept(
        new Diagnosis(
            "settings",
            Diagnosis.Level.OK,
            files.isEmpty()
                ? "no file; the executor is " + executor().label()
                : "read %s; the executor is %s"
                    .formatted(
                        files.stream().map(Path::toString).collect(joining(", ")),
                        executor().label())));
    diagnoses.accept(checkManifest());
    checkLocksReachOtherHosts(
        "manifest",
        host.manifestPath(settings),
        "Flow uses a lock of its own there, but an older Flow on another host can damage the manifest, and so can a process that is suspended while it writes.",
        SettingKeys.STORE_PATH.name());
    alertProblem()
        .ifPresent(why -> diagnoses.accept(new Diagnosis("alerts", Diagnosis.Level.PROBLEM, why)));
    Path scratch =
        runDir.resolve("doctor-" + Long.toHexString(ThreadLocalRandom.current().nextLong()));
    List<Path> newFolders = FileOperations.missingFolders(runDir);
    try {
      Diagnosis folder = checkRunDirectory(runDir, scratch);
      diagnoses.accept(folder);
      checkLocksReachOtherHosts(
          folder.subject(),
          runDir,
          "Any host can follow a run there with this Flow, but an older Flow or sqlite3 on another host can damage the run, and alerts may be sent twice.",
          SettingKeys.RUN_DIR.name());
      SchedulerFactory.of(executor(), settings, host.environment())
          .ifPresentOrElse(
              scheduler -> {
                ClusterChecker cluster = new ClusterChecker(scheduler, settings, diagnoses);
                if (cluster.checkScheduler() && folder.level() != Diagnosis.Level.PROBLEM) {
                  cluster.checkNode(scratch, host.workingDir(), timeout);
                }
              },
              () -> diagnoses.accept(checkMachine()));
    } finally {
      FileOperations.deleteTreeQuietly(scratch);
      newFolders.forEach(RunRemoval::deleteIfEmpty);
    }
  }

  private void checkLocksReachOtherHosts(
      String subject, Path path, String consequence, String setting) {
    Optional<MountedFileSystem> mount = MountedFileSystem.of(path);
    mount
        .flatMap(MountedFileSystem::localLockOption)
        .map(
            option ->
                "%s (%s) is mounted with %s, so its locks do not reach other hosts. %s To avoid that, choose a folder on another file system with %s."
                    .formatted(
                        mount.get().point(), mount.get().type(), option, consequence, setting))
        .ifPresent(
            finding -> diagnoses.accept(new Diagnosis(subject, Diagnosis.Level.WARNING, finding)));
  }

  private Optional<String> alertProblem() {
    try {
      return AlertLauncher.unavailableReason(settings, host.workingDir(), host);
    } catch (FlowException e) {
      return Optional.ofNullable(e.getMessage());
    }
  }

  private ExecutorKind executor() {
    return settings.defaults().executor();
  }

  private Diagnosis checkManifest() {
    Path file = host.manifestPath(settings);
    if (Manifest.isDamaged(file)) {
      return new Diagnosis(
          "manifest",
          Diagnosis.Level.PROBLEM,
          file + " is damaged. Rebuild it with flow runs --reindex RUN_DIR.");
    }
    Path nearest =
        Stream.iterate(file, Objects::nonNull, Path::getParent)
            .filter(Files::exists)
            .findFirst()
            .orElse(file);
    Path folder = nearest.equals(file) ? requireNonNull(file.getParent()) : nearest;
    Optional<String> lockProblem = FileLockCheck.findProblem(folder, SettingKeys.STORE_PATH.name());
    if (lockProblem.isPresent()) {
      return new Diagnosis("manifest", Diagnosis.Level.PROBLEM, lockProblem.get());
    }
    try (Manifest manifest = Manifest.openIfPresent(file)) {
      return Files.isWritable(nearest) && Files.isDirectory(folder) && Files.isWritable(folder)
          ? new Diagnosis(
              "manifest",
              Diagnosis.Level.OK,
              "%s, runs listed: %d".formatted(file, manifest.folders().size()))
          : new Diagnosis(
              "manifest",
              Diagnosis.Level.WARNING,
              "%s cannot be written, so runs would share no results. Choose another with %s."
                  .formatted(file, SettingKeys.STORE_PATH.name()));
    } catch (StoreException e) {
      return new Diagnosis(
          "manifest",
          Diagnosis.Level.PROBLEM,
          "%s Choose another with %s.".formatted(e.getMessage(), SettingKeys.STORE_PATH.name()));
    }
  }

  private static Diagnosis checkRunDirectory(Path runDir, Path scratch) {
    String subject = "run directory";
    try {
      Files.createDirectories(scratch);
      long freeBytes = scratch.toFile().getUsableSpace();
      return FileLockCheck.findProblem(scratch, SettingKeys.RUN_DIR.name())
          .map(
              lockProblem ->
                  new Diagnosis(
                      subject,
                      Diagnosis.Level.PROBLEM,
                      lockProblem.replace(scratch.toString(), runDir.toString())))
          .orElseGet(
              () ->
                  freeBytes < LOW_DISK_SPACE.bytes()
                      ? new Diagnosis(
                          subject,
                          Diagnosis.Level.WARNING,
                          "%s has less than %s free. Make room, or choose another with %s."
                              .formatted(runDir, LOW_DISK_SPACE, SettingKeys.RUN_DIR.name()))
                      : new Diagnosis(
                          subject,
                          Diagnosis.Level.OK,
                          "%s can be written and locked, with %dG free"
                              .formatted(runDir, freeBytes >> 30)));
    } catch (IOException e) {
      return new Diagnosis(
          subject,
          Diagnosis.Level.PROBLEM,
          "cannot write to %s: %s. Choose another with %s."
              .formatted(runDir, FileOperations.reason(e), SettingKeys.RUN_DIR.name()));
    }
  }

  private Diagnosis checkMachine() {
    LocalCapacity capacity = LocalCapacity.of(settings, host.environment());
    return capacity
        .rejectionReason("TASK", settings.defaults().resources())
        .map(
            why ->
                new Diagnosis(
                    "this machine", Diagnosis.Level.PROBLEM, "the defaults do not fit: " + why))
        .orElseGet(
            () ->
                new Diagnosis(
                    "this machine",
                    Diagnosis.Level.OK,
                    "workers: %d, cpus: %d, mem: %dM, gpus: %d"
                        .formatted(
                            capacity.maxWorkers(),
                            capacity.cpus(),
                            capacity.mem().get().mebibytes(),
                            capacity.gpus().size())));
  }
}

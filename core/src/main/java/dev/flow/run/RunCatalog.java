package dev.flow.run;

import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.cache.ManifestLockWait;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** Finds and lists the runs in one manifest. */
final class RunCatalog {
  private static final String LAST = "last";
  private static final int MAX_MATCHES_SHOWN = 5;

  private final Path manifestFile;
  private final HostEnvironment host;
  private final ManifestLockWait lockWait;

  RunCatalog(Settings settings, HostEnvironment host) {
    this.manifestFile = host.manifestPath(settings);
    this.lockWait = host.lockWait(settings);
    this.host = host;
  }

  Run find(String reference) {
    Optional<RunFolder> byPath =
        reference.isEmpty()
            ? Optional.empty()
            : findAtPath(host.workingDir().resolve(reference).normalize());
    if (byPath.isPresent() && (reference.contains("/") || Manifest.isLocked(manifestFile))) {
      return new Run(byPath.get(), host, false);
    }
    List<RunFolder> matches = matching(reference);
    if (matches.size() > 1) {
      throw new FlowException(
          "\"%s\" fits %d runs: %s. Type more of the id."
              .formatted(
                  reference,
                  matches.size(),
                  matches.stream()
                      .limit(MAX_MATCHES_SHOWN)
                      .map(folder -> folder.id().text())
                      .collect(joining(", "))));
    } else if (matches.isEmpty()) {
      return new Run(byPath.orElseThrow(() -> noSuchRun(reference)), host, false);
    } else if (!matches.get(0).exists()) {
      throw new FlowException(
          "the state of %s is gone from %s. If it was moved, run flow runs --reindex on its new run directory."
              .formatted(matches.get(0).id(), matches.get(0).root()));
    }
    if (reference.equals(LAST)) {
      warnIfFromOtherProject(matches.get(0));
    }
    return new Run(matches.get(0), host, true);
  }

  private void warnIfFromOtherProject(RunFolder last) {
    Path here = host.workingDir();
    Path submittedFrom = RunReader.read(last).plan().workingDir();
    if (!here.startsWith(submittedFrom) && !here.startsWith(last.runDir())) {
      host.warnings()
          .accept("last is %s, which was submitted from %s.".formatted(last.id(), submittedFrom));
    }
  }

  Optional<RunFolder> withId(String id) {
    return read(Manifest::folders).stream()
        .filter(folder -> folder.id().text().equals(id) && folder.exists())
        .findFirst();
  }

  List<RunStatus> runs() {
    // The manifest may be out of date for a running run, so read that run's own folder.
    return read(Manifest::runs).stream()
        .map(
            entry -> entry.state() == RunState.RUNNING ? currentStatus(entry) : RunStatus.of(entry))
        .toList();
  }

  private RunStatus currentStatus(RunListEntry entry) {
    try {
      return new Run(entry.folder(), host, true).status();
    } catch (StoreException goneOrDamaged) {
      return RunStatus.of(entry.asStalled());
    }
  }

  private List<RunFolder> matching(String reference) {
    List<RunFolder> all = read(Manifest::folders);
    if (reference.equals(LAST)) {
      return all.stream().filter(folder -> folder.parent().isEmpty()).limit(1).toList();
    }
    List<RunFolder> exact =
        all.stream()
            .filter(
                folder ->
                    folder.id().text().equals(reference) || folder.id().suffix().equals(reference))
            .toList();
    return exact.isEmpty() && !reference.isEmpty()
        ? all.stream().filter(folder -> folder.id().text().startsWith(reference)).toList()
        : exact;
  }

  /** Returns the run whose folder this is, or the newest run if this is a run directory. */
  private static Optional<RunFolder> findAtPath(Path path) {
    return RunFolder.at(path)
        .or(() -> RunFolder.in(path).stream().max(Comparator.comparing(RunCatalog::created)));
  }

  /**
   * Returns when a run was created. An unreadable run counts as the oldest, so that it hides no
   * other.
   */
  private static Instant created(RunFolder folder) {
    try {
      return RunReader.readEntry(folder).created();
    } catch (StoreException unreadable) {
      return Instant.MIN;
    }
  }

  private FlowException noSuchRun(String reference) {
    return new FlowException(
        (reference.equals(LAST) ? "there is no run yet" : "there is no run \"" + reference + "\"")
            + " in %s. See flow runs, or give the run directory instead of an id."
                .formatted(manifestFile));
  }

  private <T> T read(Function<Manifest, T> query) {
    try {
      return lockWait.retrying(
          () -> {
            try (Manifest manifest = Manifest.openIfPresent(manifestFile)) {
              return query.apply(manifest);
            }
          });
    } catch (StoreException e) {
      String advice = e.isDamaged() ? " Rebuild it with flow runs --reindex RUN_DIR." : "";
      throw new FlowException(
          e.getMessage() + advice + " A run can also be named by its run directory.", e);
    }
  }
}

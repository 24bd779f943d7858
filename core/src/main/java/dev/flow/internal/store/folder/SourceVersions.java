package dev.flow.internal.store.folder;

import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The source of a run's workflow, at the submit and at each retry with new code. */
public record SourceVersions(List<Version> versions) {
  private static final DocumentFile<SourceVersions> FILE =
      new DocumentFile<>(SourceVersions.class, 1);

  /**
   * One state of the source.
   *
   * @param archive the name of a zip file in {@link RunFolder#code()}
   * @param mainFile the entry that declares the workflow
   * @param isModified whether the workflow's folder had changes that were not committed
   */
  public record Version(
      Instant since,
      String archive,
      String mainFile,
      Optional<String> commit,
      boolean isModified) {}

  public static SourceVersions of(RunFolder run) {
    return FILE.read(run.sourcesFile()).orElse(new SourceVersions(List.of()));
  }

  public static void add(RunFolder run, Version version) {
    FILE.writeAtomically(
        run.sourcesFile(),
        new SourceVersions(Stream.concat(of(run).versions.stream(), Stream.of(version)).toList()));
  }

  /** The version that an attempt with this start ran. */
  public Optional<Version> at(Instant time) {
    return versions.stream()
        .filter(version -> !version.since().isAfter(time))
        .reduce((earlier, later) -> later)
        .or(() -> versions.stream().findFirst());
  }
}

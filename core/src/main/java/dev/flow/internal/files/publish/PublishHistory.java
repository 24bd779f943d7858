package dev.flow.internal.files.publish;

import dev.flow.internal.model.RunId;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/**
 * What all runs have published in one folder, according to their journals. Thread-safe.
 *
 * <p>A record is written before its files are renamed into place, so the newest version of a path
 * may never have arrived. All its versions are therefore kept, and the disk says which one is
 * there.
 */
final class PublishHistory {
  private static final Comparator<JournalRecord> NEWEST_FIRST =
      Comparator.comparingLong(JournalRecord::sequence)
          .thenComparing(JournalRecord::workflow)
          .thenComparing(JournalRecord::sourceId)
          .reversed();

  private final Path publishDir;
  private final JournalFiles journals;
  private final Map<Key, JournalRecord> publications = new HashMap<>();
  private final Map<Path, Map<JournalRecord, PublishedFile>> versions = new HashMap<>();
  private final Map<Path, Long> removedAt = new HashMap<>();
  private final Map<String, Set<Path>> pathsByTarget = new HashMap<>();
  private long lastSequence;
  private boolean isLoaded;

  private record Key(String workflow, String target, String sourceId) {}

  /** What one workflow published at a path, as a part of one target. */
  record Version(PublishedFile file, String workflow, Path target) {}

  PublishHistory(Path publishDir) {
    this.publishDir = publishDir;
    this.journals = new JournalFiles(publishDir);
  }

  synchronized void loadOnce() throws IOException {
    if (!isLoaded) {
      refresh();
    }
  }

  /** Reads what other runs have published in the meantime. */
  synchronized void refresh() throws IOException {
    journals.readNew().forEach(this::add);
    isLoaded = true;
  }

  /** The files of a target, if the workflow has published it from this source. */
  synchronized Optional<List<PublishedFile>> find(String workflow, Path target, String sourceId) {
    return Optional.ofNullable(publications.get(new Key(workflow, target.toString(), sourceId)))
        .map(JournalRecord::files);
  }

  /** The versions of a path since it was last removed, the newest first. */
  synchronized List<Version> versionsOf(Path path) {
    long removed = removedAt.getOrDefault(path, 0L);
    List<Version> found = new ArrayList<>();
    versions
        .getOrDefault(path, Map.of())
        .forEach(
            (record, file) -> {
              if (record.sequence() > removed) {
                found.add(new Version(file, record.workflow(), Path.of(record.target())));
              }
            });
    return found;
  }

  Optional<Version> newestAt(Path path) {
    return versionsOf(path).stream().findFirst();
  }

  /** The newest version of every path. */
  synchronized List<Version> newest() {
    return versions.keySet().stream().flatMap(path -> newestAt(path).stream()).toList();
  }

  /** The newest versions of the paths that were last published as a part of this target. */
  synchronized List<Version> newestOf(Path target) {
    return pathsByTarget.getOrDefault(target.toString(), Set.of()).stream()
        .flatMap(path -> newestAt(path).stream())
        .filter(version -> version.target().equals(target))
        .toList();
  }

  /** The version of a path that a file equals, judged by its digest; empty if there is none. */
  Optional<PublishedFile> versionHeldBy(Path path, DiskFile file) throws IOException {
    for (Version version : versionsOf(path)) {
      if (file.isUnedited(version.file())) {
        return Optional.of(version.file());
      }
    }
    return Optional.empty();
  }

  /** Whether Flow may replace or delete what is at a path: a file that it put there, unedited. */
  boolean isOwnAndUnedited(Path path) throws IOException {
    Optional<DiskFile> file = DiskFile.at(publishDir.resolve(path)).filter(each -> !each.isLink());
    return file.isPresent()
        && versionHeldBy(path, file.get())
            .filter(version -> version.kind() == PublishedFile.Kind.OWN)
            .isPresent();
  }

  synchronized void recordPublished(
      RunId run, String workflow, Path target, String sourceId, List<PublishedFile> files)
      throws IOException {
    append(
        run,
        new JournalRecord(
            lastSequence + 1, workflow, target.toString(), sourceId, files, List.of()));
  }

  synchronized void recordRemoved(RunId run, String workflow, Collection<Path> paths)
      throws IOException {
    if (!paths.isEmpty()) {
      List<String> names = paths.stream().map(Path::toString).toList();
      append(run, new JournalRecord(lastSequence + 1, workflow, "", "", List.of(), names));
    }
  }

  private void append(RunId run, JournalRecord record) throws IOException {
    journals.append(run, record);
    add(record);
  }

  /** Records may come in any order, and more than once. */
  private void add(JournalRecord record) {
    lastSequence = Math.max(lastSequence, record.sequence());
    record.removed().forEach(name -> removedAt.merge(Path.of(name), record.sequence(), Math::max));
    publications.merge(
        new Key(record.workflow(), record.target(), record.sourceId()),
        record,
        (known, added) -> added.sequence() > known.sequence() ? added : known);
    for (PublishedFile file : record.files()) {
      Path path = file.path();
      versions.computeIfAbsent(path, first -> new TreeMap<>(NEWEST_FIRST)).put(record, file);
      pathsByTarget.computeIfAbsent(record.target(), first -> new HashSet<>()).add(path);
    }
  }
}

package dev.flow.internal.files.publish;

import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * One line of a journal: the files of one target, or paths that are no longer published. The names
 * of the components are stored.
 *
 * @param sequence higher than that of every record which its writer had read. It orders the records
 *     of all journals without comparing clocks.
 * @param target relative to the publish folder, like all paths here
 */
record JournalRecord(
    long sequence,
    String workflow,
    String target,
    String sourceId,
    List<PublishedFile> files,
    List<String> removed) {
  private static final Pattern OUTSIDE =
      Pattern.compile("^/|^$|(^|/)(\\.\\.?|" + Pattern.quote(RunFolder.STATE_FOLDER) + ")(/|$)");

  /** Whether all its files lie among the results. Flow must never delete anything else. */
  boolean isValid() {
    return Stream.concat(files.stream().map(PublishedFile::name), removed.stream())
        .allMatch(JournalRecord::isResultPath);
  }

  static boolean isResultPath(String name) {
    try {
      return !OUTSIDE.matcher(Path.of(name).toString()).find();
    } catch (InvalidPathException notInThisLocale) {
      return false;
    }
  }
}

package dev.flow.internal.files;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.ValueTransforms;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Says where the files that a result names are now, in a run directory that was moved or copied.
 */
public record MovedFileLocator(Path runDir, List<ProjectMove> moves) {
  private static final String IN_STATE_FOLDER = "/" + RunFolder.STATE_FOLDER + "/";

  /** The place of a file in a result that was made at the given time. */
  public String placeOf(String file, Instant made) {
    Optional<WorkFolder> folder = WorkFolder.containing(file);
    if (folder.isPresent()) {
      return isHereToo(folder.get()) ? inThisRunDir(file) : file;
    }
    return moves.stream()
        .filter(move -> !made.isAfter(move.until()))
        .map(move -> move.forward(file))
        .filter(moved -> !moved.equals(file))
        .findFirst()
        .orElse(file);
  }

  /** Run ids are unique, so a folder of the same name here is a copy of the other. */
  private boolean isHereToo(WorkFolder folder) {
    return !folder.path().startsWith(runDir)
        && Files.isDirectory(Path.of(inThisRunDir(folder.path().toString())));
  }

  private String inThisRunDir(String workFile) {
    return runDir + workFile.substring(workFile.indexOf(IN_STATE_FOLDER));
  }

  /**
   * A former place that a result has where Flow cannot change it: in a text, or in the cells of a
   * table.
   */
  Optional<String> formerPlaceWrittenIn(AttemptOutcome.Succeeded result) {
    Stream<String> inTexts =
        moves.stream()
            .filter(move -> !result.finished().isAfter(move.until()))
            .flatMap(move -> move.folders().stream())
            .map(folder -> folder.from().toString())
            .filter(folder -> ValueTransforms.mentions(result.value(), folder));
    Stream<String> inCells =
        ValueTransforms.tables(result.value()).stream()
            .flatMap(files -> files.stream().skip(1))
            .map(FileRef::name)
            .filter(cell -> !placeOf(cell, result.finished()).equals(cell));
    return Stream.concat(inTexts, inCells).findFirst();
  }
}

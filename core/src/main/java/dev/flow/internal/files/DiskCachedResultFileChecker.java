package dev.flow.internal.files;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.store.folder.FreedFileList;
import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The {@link CachedResultFileChecker} of a run, on disk. */
public final class DiskCachedResultFileChecker implements CachedResultFileChecker {
  private final DiskFileStamper stamper;
  private final MovedFileLocator locator;
  private final List<ProjectMove> moves;
  private final Optional<TemporaryFileCleaner> cleaner;

  /**
   * Creates the files of a run.
   *
   * @param cleaner empty in a dry run
   */
  public DiskCachedResultFileChecker(
      DiskFileStamper stamper,
      Path runDir,
      List<ProjectMove> moves,
      Optional<TemporaryFileCleaner> cleaner) {
    this.stamper = stamper;
    this.locator = new MovedFileLocator(runDir, moves);
    this.moves = moves;
    this.cleaner = cleaner;
  }

  @Override
  public FileCheckOutcome verify(AttemptOutcome.Succeeded result, boolean checksContent) {
    Optional<String> formerPlace = locator.formerPlaceWrittenIn(result);
    if (formerPlace.isPresent()) {
      return new FileCheckOutcome.Rejected(
          "its result names " + formerPlace.get() + ", which has moved", false);
    }
    Map<WorkFolder, FreedFileList> freedLists = new HashMap<>();
    Set<String> freed = new LinkedHashSet<>();
    Value located =
        ValueTransforms.mapFiles(
            result.value(),
            file -> {
              String name = locator.placeOf(file.name(), result.finished());
              if (isFreed(name, freedLists)) {
                freed.add(name);
                return file.withName(name);
              }
              return name.equals(file.name()) ? file : stamper.restamped(file, name, name);
            });
    if (!freed.isEmpty()) {
      cleaner.ifPresent(own -> own.noteFreed(ValueTransforms.files(located), freed));
    }
    return checksContent
        ? stamper.verifyResult(located, List.copyOf(freed))
        : new FileCheckOutcome.Usable(located, List.copyOf(freed), false);
  }

  private boolean isFreed(String file, Map<WorkFolder, FreedFileList> freedLists) {
    Optional<WorkFolder> folder = WorkFolder.containing(file);
    folder.ifPresent(used -> cleaner.ifPresent(own -> own.use(used.run())));
    return folder.isPresent()
        && freedLists
            .computeIfAbsent(folder.get(), FreedFileList::of)
            .covers(folder.get().nameOf(file));
  }

  @Override
  public List<ProjectMove> moves() {
    return moves;
  }

  @Override
  public Value beforeMove(Value argument, ProjectMove move) {
    return ValueTransforms.mapFiles(
        argument,
        file -> {
          String before = move.backward(file.name());
          return file.detail().isEmpty()
                  || file.identity().isPresent()
                  || before.equals(file.name())
              ? file.withName(before)
              : stamper.restamped(file, file.name(), before);
        });
  }
}

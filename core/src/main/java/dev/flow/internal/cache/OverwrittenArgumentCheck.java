package dev.flow.internal.cache;

import dev.flow.internal.value.Value;
import java.util.List;
import java.util.Optional;

/**
 * Checks whether the arguments of a task's call include a file that two calls have returned with
 * different content.
 */
public final class OverwrittenArgumentCheck {
  private final ReturnedFileConflicts conflicts;
  private final List<Value> shared;
  // The shared arguments may be large, so they are searched again only after a new conflict.
  private int conflictCountAtLastSearch;
  private Optional<String> overwrittenSharedFile = Optional.empty();

  public OverwrittenArgumentCheck(ReturnedFileConflicts conflicts, List<Value> shared) {
    this.conflicts = conflicts;
    this.shared = shared;
  }

  public Optional<String> firstOverwrittenFile(List<Value> fanned) {
    if (conflicts.overwrittenCount() == 0) {
      return Optional.empty();
    } else if (overwrittenSharedFile.isEmpty()
        && conflictCountAtLastSearch < conflicts.overwrittenCount()) {
      conflictCountAtLastSearch = conflicts.overwrittenCount();
      overwrittenSharedFile = conflicts.firstOverwrittenIn(shared);
    }
    return overwrittenSharedFile.or(() -> conflicts.firstOverwrittenIn(fanned));
  }
}

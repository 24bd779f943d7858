package dev.flow.internal.cache;

import dev.flow.internal.value.Value;
import java.util.List;
import java.util.Optional;

/**
 * Checks whether the arguments of a task's call include a file that two calls have returned with
 * different content.
 */
public final class OverwrittenArgumentCheck {
  private final ReturnedFileConflicts returned;
  private final List<Value> shared;
  // The shared arguments may be large, so they are searched again only after a new conflict.
  private int searchedAt;
  private Optional<String> inShared = Optional.empty();

  public OverwrittenArgumentCheck(ReturnedFileConflicts returned, List<Value> shared) {
    this.returned = returned;
    this.shared = shared;
  }

  public Optional<String> firstIn(List<Value> fanned) {
    if (returned.overwrittenCount() == 0) {
      return Optional.empty();
    } else if (inShared.isEmpty() && searchedAt < returned.overwrittenCount()) {
      searchedAt = returned.overwrittenCount();
      inShared = returned.firstOverwrittenIn(shared);
    }
    return inShared.or(() -> returned.firstOverwrittenIn(fanned));
  }
}

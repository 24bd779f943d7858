package dev.flow.internal.cache;

import dev.flow.internal.value.Value;
import java.util.Optional;

/** What a dispatcher asks about the files in values. */
public interface Stamps {
  /** The value, with each path stamped by what it holds now. */
  Value stamp(Value value);

  /** The first file in a value that is not as its stamp says. */
  Optional<Change> firstChange(Value value);

  /** A file that is gone, or that holds something else. */
  record Change(String file, boolean missing) {}
}

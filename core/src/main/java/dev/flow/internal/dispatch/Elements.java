package dev.flow.internal.dispatch;

import dev.flow.internal.value.Value;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/** A row of elements that may still be growing. */
interface Elements {
  /** How many positions are known to exist. */
  int size();

  /** Whether no more will be added. */
  boolean isComplete();

  Element get(int position);

  /**
   * If the row is the lists of an array's calls, one after another: the length of each, with none
   * for a call that gave no list. For a complete row.
   */
  default Optional<List<OptionalInt>> listLengths() {
    return Optional.empty();
  }

  static Elements of(List<Value> values) {
    return new Elements() {
      @Override
      public int size() {
        return values.size();
      }

      @Override
      public boolean isComplete() {
        return true;
      }

      @Override
      public Element get(int position) {
        return new Element.Ready(values.get(position));
      }
    };
  }
}

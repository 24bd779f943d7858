package dev.flow.internal.engine.fanout;

import dev.flow.internal.value.Value;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/** A row of elements that may still be growing. */
public interface ElementSource {
  /** How many positions are known to exist. */
  int size();

  /** Whether no more will be added. */
  boolean isComplete();

  FanOutElement get(int position);

  /**
   * If the row is the lists of an array's calls, one after another: the length of each, with none
   * for a call that gave no list. For a complete row.
   */
  default Optional<List<OptionalInt>> listLengths() {
    return Optional.empty();
  }

  static ElementSource of(List<Value> values) {
    return new ElementSource() {
      @Override
      public int size() {
        return values.size();
      }

      @Override
      public boolean isComplete() {
        return true;
      }

      @Override
      public FanOutElement get(int position) {
        return new FanOutElement.Ready(values.get(position));
      }
    };
  }
}

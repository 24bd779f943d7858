package dev.flow.internal.engine.fanout;

import dev.flow.internal.value.Value;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/** The sequence of elements of a fanned input, which may still be growing. */
public interface ElementSource {
  /** How many positions are known to exist. */
  int size();

  /** Whether no more elements will be added. */
  boolean isComplete();

  FanOutElement get(int position);

  /**
   * The length of each list, if this source concatenates the lists that an array's calls returned.
   * A call that returned no list has an empty length. Valid only once the source is complete.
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

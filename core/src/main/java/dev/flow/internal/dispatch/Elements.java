package dev.flow.internal.dispatch;

import dev.flow.internal.value.Value;
import java.util.List;

/** A row of elements that may still be growing. */
interface Elements {
  /** How many positions are known to exist. */
  int size();

  /** Whether no more will be added. */
  boolean isComplete();

  Element get(int position);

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

package dev.flow.internal.value;

import java.util.AbstractList;
import java.util.Arrays;
import java.util.Objects;
import java.util.RandomAccess;

/**
 * A lazy list of the elements of a compact JSON array, or of the alternating names and values of an
 * object. It stores a four-byte offset per item, whereas a tree of millions of elements would fill
 * the heap.
 */
final class JsonSplitter extends AbstractList<Value> implements RandomAccess {
  private final byte[] json;
  private final int[] separators;

  JsonSplitter(byte[] json) {
    this.json = json;
    this.separators = json.length == 2 ? new int[1] : separators(json);
  }

  private static int[] separators(byte[] json) {
    int[] found = new int[4];
    int count = 1;
    int depth = 0;
    for (int i = 1; i < json.length - 1; i++) {
      switch (json[i]) {
        case '"' -> i = closingQuote(json, i);
        case '[', '{' -> depth++;
        case ']', '}' -> depth--;
        case ',', ':' -> {
          if (depth == 0) {
            found = count + 1 < found.length ? found : Arrays.copyOf(found, 2 * found.length);
            found[count++] = i;
          }
        }
        default -> {}
      }
    }
    found[count] = json.length - 1;
    return Arrays.copyOf(found, count + 1);
  }

  private static int closingQuote(byte[] json, int opening) {
    int i = opening + 1;
    while (json[i] != '"') {
      i += json[i] == '\\' ? 2 : 1;
    }
    return i;
  }

  @Override
  public Value get(int index) {
    Objects.checkIndex(index, size());
    return Value.ofBytes(Arrays.copyOfRange(json, separators[index] + 1, separators[index + 1]));
  }

  @Override
  public int size() {
    return separators.length - 1;
  }
}

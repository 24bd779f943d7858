package dev.flow.internal.value;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A path inside a value. Its stamp travels with it, so a key needs no look at the disk, and anyone
 * who holds the value can tell whether the file is still the one that was meant.
 *
 * @param stamp empty if the path counts by name alone
 */
public record FileRef(String name, Optional<Stamp> stamp) {
  /**
   * What a file or folder held.
   *
   * @param content what counts in keys
   * @param hint a hash of sizes and times; while it matches, the content need not be read again
   * @param entries for a folder that later tasks may add to, the only entries that count
   * @param detail what {@code content} leaves out in order to keep the released keys: samples of
   *     large files, and the files that a path is a prefix of. It counts in a result's conditions.
   */
  public record Stamp(
      String content,
      Optional<String> hint,
      Optional<List<String>> entries,
      Optional<String> detail) {
    public Stamp(String content, Optional<String> hint, Optional<List<String>> entries) {
      this(content, hint, entries, Optional.empty());
    }
  }

  /** Empty without a stamp too. */
  public Optional<String> detail() {
    return stamp.flatMap(Stamp::detail);
  }

  public static FileRef named(String name) {
    return new FileRef(name, Optional.empty());
  }

  public Value toValue() {
    return JsonTag.PATH.wrap(content());
  }

  static FileRef of(Value content) {
    List<Value> parts = content.elements();
    String name = parts.get(0).text();
    if (parts.size() == 1) {
      return named(name);
    }
    Stamp stamp =
        new Stamp(
            parts.get(1).text(),
            present(parts.get(2)).map(Value::text),
            present(parts.get(3)).map(list -> list.elements().stream().map(Value::text).toList()),
            parts.stream().skip(4).findFirst().map(Value::text));
    return new FileRef(name, Optional.of(stamp));
  }

  Value content() {
    List<Value> parts = new ArrayList<>(List.of(Value.ofText(name)));
    stamp.ifPresent(
        known -> {
          parts.add(Value.ofText(known.content()));
          parts.add(known.hint().map(Value::ofText).orElse(Value.NULL));
          parts.add(
              known
                  .entries()
                  .map(names -> Value.listOf(names.stream().map(Value::ofText).toList()))
                  .orElse(Value.NULL));
          known.detail().map(Value::ofText).ifPresent(parts::add);
        });
    return Value.listOf(parts);
  }

  private static Optional<Value> present(Value value) {
    return value.equals(Value.NULL) ? Optional.empty() : Optional.of(value);
  }
}

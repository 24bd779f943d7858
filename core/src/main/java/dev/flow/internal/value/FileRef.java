package dev.flow.internal.value;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A path inside a value, with a stamp of the file's content. Because the stamp is in the value, a
 * cache key needs no disk access, and any holder of the value can check whether the file has
 * changed.
 *
 * @param stamp empty if only the name of the path matters
 */
public record FileRef(String name, Optional<Stamp> stamp) {
  /**
   * A fingerprint of a file or folder.
   *
   * @param content the hash that goes into cache keys
   * @param hint a hash of sizes and times; while it matches, the content need not be read again
   * @param entries for a folder that later tasks may add to, the only entries that are checked
   * @param detail what {@code content} omits so that released cache keys stay valid: samples of
   *     large files, and the files that a path is a prefix of. It is part of a result's reuse
   *     conditions.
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

  /** The stamp's detail; empty if there is no stamp or no detail. */
  public Optional<String> detail() {
    return stamp.flatMap(Stamp::detail);
  }

  public static FileRef unstamped(String name) {
    return new FileRef(name, Optional.empty());
  }

  public Value toValue() {
    return JsonTag.PATH.wrap(content());
  }

  static FileRef of(Value content) {
    List<Value> parts = content.elements();
    String name = parts.get(0).text();
    if (parts.size() == 1) {
      return unstamped(name);
    }
    Stamp stamp =
        new Stamp(
            parts.get(1).text(),
            unlessNull(parts.get(2)).map(Value::text),
            unlessNull(parts.get(3))
                .map(list -> list.elements().stream().map(Value::text).toList()),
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

  private static Optional<Value> unlessNull(Value value) {
    return value.equals(Value.NULL) ? Optional.empty() : Optional.of(value);
  }
}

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
  // The positions of the parts that Flow's first release neither writes nor reads.
  private static final int DETAIL = 4;
  static final int IDENTITY = 5;

  /**
   * A fingerprint of a file or folder.
   *
   * @param content the hash that goes into cache keys
   * @param hint a hash of sizes and times; while it matches, the content need not be read again
   * @param entries for a folder that later tasks may add to, the only entries that are checked
   * @param detail what {@code content} omits so that released cache keys stay valid: samples of
   *     large files, and the files that a path is a prefix of. It is part of a result's reuse
   *     conditions.
   * @param identity for a file in a work folder, what counts in cache keys instead of its path and
   *     {@code content}. A freed file that is made again keeps the identity of the first copy.
   */
  public record Stamp(
      String content,
      Optional<String> hint,
      Optional<List<String>> entries,
      Optional<String> detail,
      Optional<String> identity) {

    public Stamp(String content, Optional<String> hint, Optional<List<String>> entries) {
      this(content, hint, entries, Optional.empty(), Optional.empty());
    }

    public Stamp withContent(String otherContent, Optional<String> otherDetail) {
      return new Stamp(otherContent, hint, entries, otherDetail, identity);
    }
  }

  /** The stamp's identity; empty if there is no stamp or no identity. */
  public Optional<String> identity() {
    return stamp.flatMap(Stamp::identity);
  }

  public FileRef withIdentity(Optional<String> identity) {
    return new FileRef(
        name,
        stamp.map(
            own -> new Stamp(own.content(), own.hint(), own.entries(), own.detail(), identity)));
  }

  public FileRef withName(String other) {
    return new FileRef(other, stamp);
  }

  public FileRef withStamp(Stamp other) {
    return new FileRef(name, Optional.of(other));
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
            textAt(parts, DETAIL),
            textAt(parts, IDENTITY));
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
          if (known.detail().isPresent() || known.identity().isPresent()) {
            parts.add(known.detail().map(Value::ofText).orElse(Value.NULL));
          }
          known.identity().map(Value::ofText).ifPresent(parts::add);
        });
    return Value.listOf(parts);
  }

  private static Optional<Value> unlessNull(Value value) {
    return value.equals(Value.NULL) ? Optional.empty() : Optional.of(value);
  }

  private static Optional<String> textAt(List<Value> parts, int position) {
    return position < parts.size()
        ? unlessNull(parts.get(position)).map(Value::text)
        : Optional.empty();
  }
}

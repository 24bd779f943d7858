package dev.flow.internal.value;

import java.util.List;
import java.util.Optional;

/** The outermost level of a value, for code that looks for files by their place in it. */
public sealed interface ValueShape {
  /** A path. */
  record File(FileRef file) implements ValueShape {}

  /** A table: its own file, and the files that its cells name. */
  record Table(FileRef file, List<FileRef> cells) implements ValueShape {}

  /** The elements of a list, a set or an array, or the values of a map. */
  record Items(List<Value> items) implements ValueShape {}

  /** A record, or an object that Jackson wrote. */
  record Components(List<Value.Member> members) implements ValueShape {}

  /** Anything that has no file in it. */
  record WithoutFiles() implements ValueShape {}

  static ValueShape of(Value value) {
    if (!JsonTag.PATH.isIn(value)) {
      return new WithoutFiles();
    } else if (value.isList()) {
      return new Items(value.elements());
    }
    Optional<JsonTag> tag = JsonTag.of(value);
    if (tag.isEmpty()) {
      return new Components(value.members());
    }
    Value content = value.members().get(0).value();
    return switch (tag.get()) {
      case PATH -> new File(FileRef.of(content));
      case SET -> new Items(content.elements());
      case MAP ->
          new Items(content.elements().stream().map(pair -> pair.elements().get(1)).toList());
      case FROM -> of(content.elements().get(1));
      case TABLE -> {
        List<FileRef> files = ValueTransforms.files(content);
        yield new Table(files.get(0), files.subList(1, files.size()));
      }
    };
  }
}

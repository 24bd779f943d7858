package dev.flow.internal.settings;

import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Where attempts can run. */
public enum ExecutorKind {
  LOCAL,
  SLURM;

  static ExecutorKind parse(String text) {
    List<String> names = Stream.of(values()).map(ExecutorKind::label).toList();
    int position = names.indexOf(text.strip().toLowerCase(Locale.ROOT));
    if (position < 0) {
      throw new IllegalArgumentException(
          "\"%s\" is not an executor. %s".formatted(text, Spelling.hint(text, names)));
    }
    return values()[position];
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}

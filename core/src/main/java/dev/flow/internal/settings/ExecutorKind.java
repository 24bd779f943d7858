package dev.flow.internal.settings;

import dev.flow.internal.text.DidYouMean;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** The supported executors: the local machine, and each cluster scheduler. */
public enum ExecutorKind {
  LOCAL,
  SLURM,
  SGE,
  PBS,
  LSF,
  FLUX;

  private static final List<String> LABELS = Stream.of(values()).map(ExecutorKind::label).toList();

  static ExecutorKind parse(String text) {
    int position = LABELS.indexOf(text.strip().toLowerCase(Locale.ROOT));
    if (position < 0) {
      throw new IllegalArgumentException(
          "\"%s\" is not an executor. %s".formatted(text, DidYouMean.hint(text, LABELS)));
    }
    return values()[position];
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  public boolean isCluster() {
    return this != LOCAL;
  }
}

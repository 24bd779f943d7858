package dev.flow.internal.fingerprint;

import com.sun.source.util.Trees;
import java.util.Optional;
import javax.annotation.processing.ProcessingEnvironment;

/** The way to the source of what is being compiled. */
public final class JavacTrees {
  private JavacTrees() {}

  /** Empty under a compiler other than javac. */
  public static Optional<Trees> of(ProcessingEnvironment environment) {
    try {
      return Optional.of(Trees.instance(environment));
    } catch (IllegalArgumentException notJavac) {
      return Optional.empty();
    }
  }
}

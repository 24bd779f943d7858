package dev.flow.internal.fingerprint;

import com.sun.source.util.Trees;
import java.util.Optional;
import javax.annotation.processing.ProcessingEnvironment;

/** Gives access to javac's syntax trees of the sources being compiled. */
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

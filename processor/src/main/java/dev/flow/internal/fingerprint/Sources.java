package dev.flow.internal.fingerprint;

import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.util.TreePath;
import com.sun.source.util.Trees;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import javax.annotation.processing.ProcessingEnvironment;
import javax.lang.model.element.TypeElement;
import javax.lang.model.util.Elements;

/** The source files of this compilation, each parsed once. Classes from jars have none. */
final class Sources {
  private final Elements elements;
  private final Optional<Trees> trees;
  private final Map<URI, SourceFile> files = new HashMap<>();

  Sources(ProcessingEnvironment environment) {
    this.elements = environment.getElementUtils();
    this.trees = JavacTrees.of(environment);
  }

  Optional<SourceFile> fileOf(TypeElement type) {
    return trees
        .map(found -> found.getPath(type))
        .map(TreePath::getCompilationUnit)
        .map(unit -> files.computeIfAbsent(unit.getSourceFile().toUri(), uri -> read(unit)));
  }

  void forgetNames() {
    files.values().forEach(file -> file.imports().forget());
  }

  private SourceFile read(CompilationUnitTree unit) {
    try {
      return new SourceFile(
          unit.getSourceFile().getCharContent(true).toString(), new Imports(unit, elements));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

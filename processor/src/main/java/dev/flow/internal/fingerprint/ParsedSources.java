package dev.flow.internal.fingerprint;

import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.util.TreePath;
import com.sun.source.util.Trees;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import javax.annotation.processing.ProcessingEnvironment;
import javax.lang.model.SourceVersion;
import javax.lang.model.element.TypeElement;
import javax.lang.model.util.Elements;

/** The source files of this compilation, each parsed once. Classes from jars have none. */
final class ParsedSources {
  private final Elements elements;
  private final Optional<Trees> trees;
  private final Map<URI, SourceFile> files = new HashMap<>();

  private final List<TypeElement> rootClasses;

  /** Takes as {@code rootClasses} the top-level classes that the compiler was given. */
  ParsedSources(ProcessingEnvironment environment, List<TypeElement> rootClasses) {
    this.rootClasses = rootClasses;
    this.elements = environment.getElementUtils();
    this.trees = JavacTrees.of(environment);
  }

  Optional<SourceFile> fileOf(TypeElement type) {
    return trees
        .map(found -> found.getPath(type))
        .map(TreePath::getCompilationUnit)
        .map(unit -> files.computeIfAbsent(unit.getSourceFile().toUri(), uri -> parse(unit)));
  }

  List<TypeElement> rootClasses() {
    return rootClasses;
  }

  /** The source class with a binary name such as {@code a.Outer$Inner}. */
  Optional<TypeElement> classNamed(String binaryName) {
    return Stream.of(binaryName, binaryName.replace('$', '.'))
        .filter(SourceVersion::isName)
        .flatMap(name -> Stream.ofNullable(elements.getTypeElement(name)))
        .filter(type -> fileOf(type).isPresent())
        .findFirst();
  }

  void clearResolvedNames() {
    files.values().forEach(file -> file.imports().clearCache());
  }

  private SourceFile parse(CompilationUnitTree unit) {
    try {
      return new SourceFile(
          unit.getSourceFile().getCharContent(true).toString(), new ImportResolver(unit, elements));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

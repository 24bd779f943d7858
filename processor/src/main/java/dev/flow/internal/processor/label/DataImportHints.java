package dev.flow.internal.processor.label;

import com.sun.source.tree.AnnotationTree;
import com.sun.source.tree.BlockTree;
import com.sun.source.tree.Tree;
import com.sun.source.util.TreePath;
import com.sun.source.util.TreePathScanner;
import com.sun.source.util.Trees;
import dev.flow.data.Label;
import dev.flow.data.Publish;
import dev.flow.data.Temporary;
import dev.flow.internal.processor.CompilerContext;
import java.util.Set;
import javax.lang.model.element.Element;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import org.jspecify.annotations.Nullable;

/**
 * Explains an annotation of {@code dev.flow.data} that lacks its import, which {@code dev.flow.*}
 * omits.
 */
final class DataImportHints extends TreePathScanner<@Nullable Void, @Nullable Void> {
  private static final Set<String> ANNOTATIONS =
      Set.of(
          Label.class.getSimpleName(),
          Publish.class.getSimpleName(),
          Temporary.class.getSimpleName());

  private final Trees trees;
  private final CompilerContext compiler;
  private boolean hasReported;

  private DataImportHints(Trees trees, CompilerContext compiler) {
    this.trees = trees;
    this.compiler = compiler;
  }

  /** Reports the first such use in a class. Does nothing if the compiler does not expose source. */
  static void report(Element topLevel, CompilerContext compiler) {
    compiler
        .trees()
        .ifPresent(
            trees -> {
              TreePath root = trees.getPath(topLevel);
              if (root != null) {
                new DataImportHints(trees, compiler).scan(root, null);
              }
            });
  }

  @Override
  public @Nullable Void visitAnnotation(AnnotationTree annotation, @Nullable Void unused) {
    if (!hasReported && lacksImport(annotation.getAnnotationType())) {
      hasReported = true;
      compiler.error(
          getCurrentPath(),
          "@%s is in the package dev.flow.data. Add: import dev.flow.data.*;"
              .formatted(annotation.getAnnotationType()));
    }
    return null;
  }

  /** Skips the bodies of methods, whose names the compiler has not resolved yet. */
  @Override
  public @Nullable Void visitBlock(BlockTree block, @Nullable Void unused) {
    return null;
  }

  private boolean lacksImport(Tree name) {
    if (!ANNOTATIONS.contains(name.toString())) {
      return false;
    }
    TypeMirror type = trees.getTypeMirror(new TreePath(getCurrentPath(), name));
    return type != null && type.getKind() == TypeKind.ERROR;
  }
}

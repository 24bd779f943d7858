package dev.flow.internal.processor;

import com.sun.source.tree.AnnotationTree;
import com.sun.source.tree.BlockTree;
import com.sun.source.tree.Tree;
import com.sun.source.util.TreePath;
import com.sun.source.util.TreePathScanner;
import com.sun.source.util.Trees;
import dev.flow.data.Label;
import javax.lang.model.element.Element;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import org.jspecify.annotations.Nullable;

/** Explains a {@code @Label} that is used without its import, which {@code dev.flow.*} omits. */
final class MissingImports extends TreePathScanner<@Nullable Void, @Nullable Void> {
  private final Trees trees;
  private final CompilerContext compiler;
  private boolean hasReported;

  private MissingImports(Trees trees, CompilerContext compiler) {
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
                new MissingImports(trees, compiler).scan(root, null);
              }
            });
  }

  @Override
  public @Nullable Void visitAnnotation(AnnotationTree annotation, @Nullable Void unused) {
    if (!hasReported && isUnresolvedLabel(annotation.getAnnotationType())) {
      hasReported = true;
      compiler.error(
          getCurrentPath(), "@Label is in the package dev.flow.data. Add: import dev.flow.data.*;");
    }
    return null;
  }

  /** Skips the bodies of methods, whose names the compiler has not resolved yet. */
  @Override
  public @Nullable Void visitBlock(BlockTree block, @Nullable Void unused) {
    return null;
  }

  private boolean isUnresolvedLabel(Tree name) {
    if (!name.toString().equals(Label.class.getSimpleName())) {
      return false;
    }
    TypeMirror type = trees.getTypeMirror(new TreePath(getCurrentPath(), name));
    return type != null && type.getKind() == TypeKind.ERROR;
  }
}

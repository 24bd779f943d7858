package dev.flow.internal.processor;

import com.sun.source.tree.AnnotationTree;
import com.sun.source.tree.BlockTree;
import com.sun.source.tree.Tree;
import com.sun.source.util.TreePath;
import com.sun.source.util.TreePathScanner;
import dev.flow.data.Label;
import javax.lang.model.element.Element;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import javax.tools.Diagnostic;
import org.jspecify.annotations.Nullable;

/** Explains an annotation of {@code dev.flow.data} that is used without its import. */
public final class MissingImports {
  private MissingImports() {}

  /** Does nothing under a compiler that does not expose the source. */
  public static void report(Element topLevel, CompilerContext compiler) {
    compiler
        .trees()
        .ifPresent(
            trees -> {
              TreePath root = trees.getPath(topLevel);
              if (root == null) {
                return;
              }
              new TreePathScanner<@Nullable Void, @Nullable Void>() {
                private boolean hasReported;

                @Override
                public @Nullable Void visitAnnotation(
                    AnnotationTree annotation, @Nullable Void unused) {
                  Tree name = annotation.getAnnotationType();
                  if (!hasReported && name.toString().equals(Label.class.getSimpleName())) {
                    TypeMirror type = trees.getTypeMirror(new TreePath(getCurrentPath(), name));
                    hasReported = type != null && type.getKind() == TypeKind.ERROR;
                    if (hasReported) {
                      trees.printMessage(
                          Diagnostic.Kind.ERROR,
                          "@Label is in the package dev.flow.data. Add: import dev.flow.data.*;",
                          annotation,
                          root.getCompilationUnit());
                    }
                  }
                  return null;
                }

                @Override
                public @Nullable Void visitBlock(BlockTree block, @Nullable Void unused) {
                  return null;
                }
              }.scan(root, null);
            });
  }
}

package dev.flow.internal.processor;

import com.sun.source.tree.ArrayAccessTree;
import com.sun.source.tree.AssignmentTree;
import com.sun.source.tree.CompoundAssignmentTree;
import com.sun.source.tree.EnhancedForLoopTree;
import com.sun.source.tree.IdentifierTree;
import com.sun.source.tree.MemberSelectTree;
import com.sun.source.tree.ParenthesizedTree;
import com.sun.source.tree.Tree;
import com.sun.source.util.TreePath;
import com.sun.source.util.TreePathScanner;
import java.util.ArrayList;
import java.util.List;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.ArrayType;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import org.jspecify.annotations.Nullable;

/**
 * Checks whether a task's method only reads the elements and lengths of an array parameter. Such an
 * array can be shared between calls; any other array must be copied for each call.
 */
public final class ReadOnlyArrayCheck {
  private ReadOnlyArrayCheck() {}

  /** Returns false when in doubt, such as when the array is passed on or there is no source. */
  public static boolean isOnlyRead(VariableElement parameter, CompilerContext compiler) {
    int dimensions = 0;
    TypeMirror element = parameter.asType();
    for (; element.getKind() == TypeKind.ARRAY; dimensions++) {
      element = ((ArrayType) element).getComponentType();
    }
    if (dimensions == 0
        || !(element.getKind().isPrimitive() || CompilerContext.isClass(element, String.class))) {
      return false;
    }
    int depth = dimensions;
    return compiler
        .trees()
        .map(trees -> trees.getPath(parameter.getEnclosingElement()))
        .filter(method -> findUses(method, parameter).stream().allMatch(use -> isRead(use, depth)))
        .isPresent();
  }

  /**
   * Finds the uses of the parameter by name only. Another variable with the same name can only make
   * the check stricter.
   */
  private static List<TreePath> findUses(TreePath method, VariableElement parameter) {
    List<TreePath> uses = new ArrayList<>();
    new TreePathScanner<@Nullable Void, @Nullable Void>() {
      @Override
      public @Nullable Void visitIdentifier(IdentifierTree identifier, @Nullable Void unused) {
        if (identifier.getName().contentEquals(parameter.getSimpleName())) {
          uses.add(getCurrentPath());
        }
        return null;
      }
    }.scan(method, null);
    return uses;
  }

  /** Whether an expression with this many array dimensions left is only read. */
  private static boolean isRead(TreePath expression, int dimensions) {
    TreePath parentPath = expression.getParentPath();
    Tree parent = parentPath.getLeaf();
    if (parent instanceof ParenthesizedTree) {
      return isRead(parentPath, dimensions);
    } else if (dimensions == 0) {
      return !writes(parent, expression.getLeaf());
    } else if (parent instanceof ArrayAccessTree) {
      return isRead(parentPath, dimensions - 1);
    } else if (parent instanceof MemberSelectTree select) {
      return select.getIdentifier().contentEquals("length");
    }
    return parent instanceof EnhancedForLoopTree && dimensions == 1;
  }

  private static boolean writes(Tree parent, Tree element) {
    return (parent instanceof AssignmentTree assignment && assignment.getVariable().equals(element))
        || (parent instanceof CompoundAssignmentTree compound
            && compound.getVariable().equals(element))
        || switch (parent.getKind()) {
          case PREFIX_INCREMENT, PREFIX_DECREMENT, POSTFIX_INCREMENT, POSTFIX_DECREMENT -> true;
          default -> false;
        };
  }
}

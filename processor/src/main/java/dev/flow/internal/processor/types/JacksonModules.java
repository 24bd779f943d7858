package dev.flow.internal.processor.types;

import dev.flow.JacksonModule;
import dev.flow.internal.processor.AnnotationAttributes;
import dev.flow.internal.processor.CompilerContext;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;

/**
 * The modules that a workflow's {@code @JacksonModule} annotations register.
 *
 * @param types the classes that the modules serialize and deserialize
 */
public record JacksonModules(List<TypeElement> modules, Set<TypeElement> types) {

  public static JacksonModules of(TypeElement workflow, CompilerContext compiler) {
    JacksonModules all = new JacksonModules(new ArrayList<>(), new HashSet<>());
    for (AnnotationAttributes annotation :
        AnnotationAttributes.repeated(
            workflow, JacksonModule.class, JacksonModule.All.class, compiler)) {
      annotation
          .get("value", TypeMirror.class)
          .flatMap(CompilerContext::elementOf)
          .ifPresent(
              module -> {
                if (!TypeVisibility.isVisible(module, workflow, compiler)
                    || !compiler.canInstantiate(module)) {
                  annotation.error(
                      "value",
                      "Flow cannot make a %s. Make it a visible, concrete class with a constructor that takes nothing.",
                      module.getSimpleName());
                }
                all.modules.add(module);
              });
      for (TypeMirror type : annotation.list("types", TypeMirror.class)) {
        if (type.getKind() != TypeKind.DECLARED || ValueTypeChecker.isStoredByFlow(type)) {
          annotation.error(
              "types",
              "Flow stores %s itself, so the module would not be asked. Leave it out.",
              type);
        }
        CompilerContext.elementOf(type).ifPresent(all.types::add);
      }
    }
    return all;
  }
}

package dev.flow.internal.processor.generate;

import com.palantir.javapoet.AnnotationSpec;
import com.palantir.javapoet.ClassName;
import com.palantir.javapoet.CodeBlock;
import com.palantir.javapoet.FieldSpec;
import com.palantir.javapoet.MethodSpec;
import com.palantir.javapoet.NameAllocator;
import com.palantir.javapoet.ParameterizedTypeName;
import com.palantir.javapoet.TypeName;
import com.palantir.javapoet.TypeSpec;
import com.palantir.javapoet.WildcardTypeName;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.processor.ExportedKey;
import dev.flow.internal.processor.TypeVisibility;
import dev.flow.internal.processor.WorkflowModel;
import dev.flow.internal.text.KebabCase;
import dev.flow.spi.Exported;
import dev.flow.spi.FlagKey;
import dev.flow.spi.ResultKey;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import javax.lang.model.element.Modifier;
import javax.lang.model.type.ArrayType;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeMirror;

/** Writes {@code XFlow.Flags} and {@code XFlow.Results}, the typed keys for the Java API. */
final class KeyWriter {
  private final WorkflowModel workflow;
  private final CompilerContext compiler;
  private final TypeWriter types;

  KeyWriter(WorkflowModel workflow, CompilerContext compiler, TypeWriter types) {
    this.workflow = workflow;
    this.compiler = compiler;
    this.types = types;
  }

  List<TypeSpec> write() {
    return List.of(
        holder("Flags", "The workflow's flags", FlagKey.class, export -> !export.isTask()),
        holder("Results", "The results of its tasks", ResultKey.class, ExportedKey::isTask));
  }

  private TypeSpec holder(
      String name, String description, Class<?> key, Predicate<ExportedKey> belongs) {
    // Avoid hiding a class of the same name in the unnamed package, which cannot be qualified.
    String free = compiler.elements().getTypeElement(name) == null ? name : name + "_";
    TypeSpec.Builder holder =
        TypeSpec.classBuilder(free)
            .addJavadoc("$L.\n", description)
            .addModifiers(Modifier.PUBLIC, Modifier.STATIC, Modifier.FINAL)
            .addMethod(MethodSpec.constructorBuilder().addModifiers(Modifier.PRIVATE).build());
    NameAllocator names = new NameAllocator();
    workflow.exports().stream()
        .filter(belongs)
        .forEach(export -> holder.addField(constant(export, key, names)));
    return holder.build();
  }

  private FieldSpec constant(ExportedKey export, Class<?> key, NameAllocator names) {
    TypeName value =
        canName(export.type())
            ? TypeName.get(export.type())
            : WildcardTypeName.subtypeOf(Object.class);
    CodeBlock initializer =
        export
            .source()
            .map(
                source ->
                    CodeBlock.of(
                        "$T.$N.named($S)",
                        source.getEnclosingElement(),
                        source.getSimpleName(),
                        export.name()))
            .orElseGet(
                () ->
                    CodeBlock.of("new $T<>($S, $L)", key, export.name(), types.of(export.type())));
    return FieldSpec.builder(
            ParameterizedTypeName.get(ClassName.get(key), value),
            names.newName(KebabCase.of(export.name()).toUpperCase(Locale.ROOT)),
            Modifier.PUBLIC,
            Modifier.STATIC,
            Modifier.FINAL)
        .addJavadoc("{@code $L}\n", (export.isTask() ? "" : "--") + export.name())
        .addAnnotation(annotation(export))
        .initializer(initializer)
        .build();
  }

  private static AnnotationSpec annotation(ExportedKey export) {
    AnnotationSpec.Builder annotation =
        AnnotationSpec.builder(Exported.class).addMember("name", "$S", export.name());
    ExportedKey.Terms terms = export.terms();
    if (terms.optional()) {
      annotation.addMember("optional", "true");
    }
    if (terms.byName()) {
      annotation.addMember("byName", "true");
    }
    terms.defaultValue().ifPresent(text -> annotation.addMember("defaultValue", "$S", text));
    terms.choices().forEach(choice -> annotation.addMember("choices", "$S", choice));
    export
        .owner()
        .ifPresent(owner -> annotation.addMember("owner", "$S", owner.getQualifiedName()));
    export.flags().forEach(flag -> annotation.addMember("flags", "$S", flag));
    return annotation.build();
  }

  /**
   * Whether generated code can refer to the type. An included workflow may use classes that are
   * visible only in its own package.
   */
  private boolean canName(TypeMirror type) {
    if (type instanceof ArrayType array) {
      return canName(array.getComponentType());
    }
    return CompilerContext.elementOf(type)
        .map(
            element ->
                TypeVisibility.isVisible(element, workflow.type(), compiler)
                    && ((DeclaredType) type).getTypeArguments().stream().allMatch(this::canName))
        .orElse(type.getKind().isPrimitive());
  }
}

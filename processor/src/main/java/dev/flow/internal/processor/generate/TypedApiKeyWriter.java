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
import dev.flow.internal.processor.WorkflowModel;
import dev.flow.internal.processor.types.TypeVisibility;
import dev.flow.internal.text.KebabCase;
import dev.flow.internal.value.RecordSerializer;
import dev.flow.spi.Exported;
import dev.flow.spi.FlagKey;
import dev.flow.spi.ResultKey;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import javax.lang.model.element.Modifier;
import javax.lang.model.type.ArrayType;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeMirror;

/** Writes {@code XFlow.Flags} and {@code XFlow.Results}, the typed keys for the Java API. */
final class TypedApiKeyWriter {
  // A string constant holds 65,535 bytes, and a character takes up to three.
  private static final int MAX_CONSTANT_LENGTH = 20_000;

  private final WorkflowModel workflow;
  private final CompilerContext compiler;
  private final ValueTypeConstantWriter typeWriter;

  TypedApiKeyWriter(
      WorkflowModel workflow, CompilerContext compiler, ValueTypeConstantWriter typeWriter) {
    this.workflow = workflow;
    this.compiler = compiler;
    this.typeWriter = typeWriter;
  }

  List<TypeSpec> write() {
    return List.of(
        holderClass("Flags", "The workflow's flags", FlagKey.class, export -> !export.isTask()),
        holderClass("Results", "The results of its tasks", ResultKey.class, ExportedKey::isTask));
  }

  private TypeSpec holderClass(
      String name, String description, Class<?> keyClass, Predicate<ExportedKey> filter) {
    // Avoid hiding a class of the same name in the unnamed package, which cannot be qualified.
    String className = compiler.elements().getTypeElement(name) == null ? name : name + "_";
    TypeSpec.Builder holder =
        TypeSpec.classBuilder(className)
            .addJavadoc("$L.\n", description)
            .addModifiers(Modifier.PUBLIC, Modifier.STATIC, Modifier.FINAL)
            .addMethod(MethodSpec.constructorBuilder().addModifiers(Modifier.PRIVATE).build());
    NameAllocator names = new NameAllocator();
    workflow.exports().stream()
        .filter(filter)
        .forEach(export -> holder.addField(constant(export, keyClass, names)));
    return holder.build();
  }

  private FieldSpec constant(ExportedKey export, Class<?> keyClass, NameAllocator names) {
    TypeName value =
        isVisible(export.type())
            ? TypeName.get(export.type())
            : WildcardTypeName.subtypeOf(Object.class);
    CodeBlock initializer =
        export
            .sourceConstant()
            .map(
                source ->
                    CodeBlock.of(
                        "$T.$N.named($S)",
                        source.getEnclosingElement(),
                        source.getSimpleName(),
                        export.name()))
            .orElseGet(
                () ->
                    CodeBlock.of(
                        "new $T<>($S, $L)", keyClass, export.name(), typeWriter.of(export.type())));
    return FieldSpec.builder(
            ParameterizedTypeName.get(ClassName.get(keyClass), value),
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
    ExportedKey.FlagProperties flagProperties = export.flagProperties();
    if (flagProperties.optional()) {
      annotation.addMember("optional", "true");
    }
    if (flagProperties.pathsCountByName()) {
      annotation.addMember("byName", "true");
    }
    flagProperties
        .defaultValue()
        .ifPresent(text -> annotation.addMember("defaultValue", "$S", text));
    flagProperties.choices().forEach(choice -> annotation.addMember("choices", "$S", choice));
    export
        .owner()
        .ifPresent(owner -> annotation.addMember("owner", "$S", owner.getQualifiedName()));
    export.flags().forEach(flag -> annotation.addMember("flags", "$S", flag));
    String node =
        export.node().map(task -> RecordSerializer.write(Task.class, task).toString()).orElse("");
    for (int from = 0; from < node.length(); from += MAX_CONSTANT_LENGTH) {
      annotation.addMember(
          "node", "$S", node.substring(from, Math.min(node.length(), from + MAX_CONSTANT_LENGTH)));
    }
    return annotation.build();
  }

  /**
   * Whether generated code can refer to the type. An included workflow may use classes that are
   * visible only in its own package.
   */
  private boolean isVisible(TypeMirror type) {
    if (type instanceof ArrayType array) {
      return isVisible(array.getComponentType());
    }
    return CompilerContext.elementOf(type)
        .map(
            element ->
                TypeVisibility.isVisible(element, workflow.type(), compiler)
                    && ((DeclaredType) type).getTypeArguments().stream().allMatch(this::isVisible))
        .orElse(type.getKind().isPrimitive());
  }
}

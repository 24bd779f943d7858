package dev.flow.internal.processor.generate;

import static java.util.Objects.requireNonNull;

import com.palantir.javapoet.ClassName;
import com.palantir.javapoet.CodeBlock;
import com.palantir.javapoet.FieldSpec;
import com.palantir.javapoet.NameAllocator;
import com.palantir.javapoet.ParameterizedTypeName;
import com.palantir.javapoet.TypeName;
import com.palantir.javapoet.TypeSpec;
import com.palantir.javapoet.WildcardTypeName;
import dev.flow.Table;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.processor.ParameterBinding;
import dev.flow.internal.processor.types.ValueTypeChecker;
import dev.flow.spi.ValueType;
import dev.flow.spi.Values;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.lang.model.element.Modifier;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.ArrayType;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;

/**
 * Generates the {@link ValueType} of each Java type once, as a constant of a nested class. Only
 * workers need the constants, so only workers load that class.
 */
final class ValueTypeConstantWriter {
  private static final String MODULES = "JACKSON_MODULES";

  private final CompilerContext compiler;
  private final CodeBlock modules;
  private final ClassName holderName;
  private final Map<TypeName, String> constants = new HashMap<>();
  private final List<FieldSpec> fields = new ArrayList<>();
  private final Deque<Runnable> deferredComponentWriters = new ArrayDeque<>();
  private final NameAllocator names = new NameAllocator();

  ValueTypeConstantWriter(
      CompilerContext compiler, ClassName owner, List<TypeElement> jacksonModules) {
    this.compiler = compiler;
    this.holderName = owner.nestedClass(owner.simpleName() + "Types");
    this.modules = CodeBlock.of(jacksonModules.isEmpty() ? "" : MODULES);
    if (!jacksonModules.isEmpty()) {
      addField(
          ParameterizedTypeName.get(
              ClassName.get(Supplier.class),
              ParameterizedTypeName.get(List.class, com.fasterxml.jackson.databind.Module.class)),
          MODULES,
          CodeBlock.of(
              "() -> $L",
              GraphLiteralWriter.list(
                  jacksonModules.stream()
                      .map(module -> CodeBlock.of("new $T()", module))
                      .toList())));
    }
  }

  CodeBlock of(ParameterBinding.Decoding decoding) {
    if (decoding instanceof ParameterBinding.Decoding.OneOf oneOf) {
      return CodeBlock.of(
          "new $T<$T>($T.of($L))",
          ValueType.OneOf.class,
          oneOf.common(),
          List.class,
          oneOf.types().stream().map(this::of).collect(CodeBlock.joining(", ")));
    } else if (decoding instanceof ParameterBinding.Decoding.ListOf list) {
      return CodeBlock.of(
          "new $T<$T>($L)", ValueType.ListOf.class, list.item(), of(list.element()));
    } else if (decoding instanceof ParameterBinding.Decoding.OptionalOf optional) {
      return CodeBlock.of(
          "$T.<$T>optionalOf($L)", ValueType.class, optional.content(), of(optional.decoding()));
    } else if (decoding instanceof ParameterBinding.Decoding.GroupOf group) {
      return CodeBlock.of(
          "$T.<$T, $T>groupOf($L, $L)",
          ValueType.class,
          group.declaredKey(),
          group.declaredItem(),
          of(group.key()),
          of(group.item()));
    }
    return of(((ParameterBinding.Decoding.As) decoding).type());
  }

  /** A reference to the type's constant. */
  CodeBlock of(TypeMirror type) {
    TypeMirror boxed = compiler.boxed(type);
    TypeName name = TypeName.get(boxed);
    if (!constants.containsKey(name)) {
      String constant =
          names.newName(
              CompilerContext.displayName(boxed)
                      .replace("[]", "_ARRAY")
                      .replaceAll("\\W+", "_")
                      .replaceFirst("_$", "")
                      .toUpperCase(Locale.ROOT)
                  + "_TYPE");
      CodeBlock description =
          ValueTypeChecker.isPlainRecord(boxed)
              ? recordTypeExpression(boxed, constant)
              : valueTypeExpression(boxed, this::of);
      constants.put(name, constant);
      addField(
          ParameterizedTypeName.get(ClassName.get(ValueType.class), name), constant, description);
    }
    return CodeBlock.of("$T.$N", holderName, requireNonNull(constants.get(name)));
  }

  /**
   * An expression for a flag's type. Simple types are written inline, so that a command need not
   * load the class of constants.
   */
  CodeBlock inline(TypeMirror type) {
    TypeMirror boxed = compiler.boxed(type);
    boolean simple =
        boxed.getKind() == TypeKind.ARRAY
            || (ValueTypeChecker.isStoredByFlow(boxed) && !ValueTypeChecker.isPlainRecord(boxed));
    return simple ? valueTypeExpression(boxed, this::inline) : of(boxed);
  }

  TypeSpec holderClass() {
    while (!deferredComponentWriters.isEmpty()) {
      deferredComponentWriters.remove().run();
    }
    return TypeSpec.classBuilder(holderName)
        .addModifiers(Modifier.PRIVATE, Modifier.STATIC, Modifier.FINAL)
        .addFields(fields)
        .build();
  }

  private CodeBlock valueTypeExpression(
      TypeMirror type, Function<TypeMirror, CodeBlock> containedTypeWriter) {
    if (ValueTypeChecker.scalarOf(type).isPresent()) {
      return CodeBlock.of("new $T<>($T.class)", ValueType.Scalar.class, type);
    } else if (type.getKind() == TypeKind.ARRAY) {
      return CodeBlock.of(
          "new $T<>($T.class, $L)",
          ValueType.ArrayOf.class,
          type,
          containedTypeWriter.apply(((ArrayType) type).getComponentType()));
    } else if (ValueTypeChecker.isEnum(type)) {
      return CodeBlock.of(
          "new $T<$T>($L, name -> $T.valueOf(name))",
          ValueType.EnumOf.class,
          type,
          GraphLiteralWriter.stringList(ValueTypeChecker.constantsOf(type)),
          type);
    }
    Map<Class<?>, Class<?>> containers =
        Map.of(
            List.class,
            ValueType.ListOf.class,
            Set.class,
            ValueType.SetOf.class,
            Map.class,
            ValueType.MapOf.class,
            Optional.class,
            ValueType.OptionalOf.class,
            Table.class,
            ValueType.TableOf.class);
    List<? extends TypeMirror> arguments = ((DeclaredType) type).getTypeArguments();
    return containers.entrySet().stream()
        .filter(container -> CompilerContext.isClass(type, container.getKey()))
        .findFirst()
        .map(
            container ->
                CodeBlock.of(
                    "new $T<$L>($L)",
                    container.getValue(),
                    arguments.stream()
                        .map(argument -> CodeBlock.of("$T", argument))
                        .collect(CodeBlock.joining(", ")),
                    arguments.stream().map(containedTypeWriter).collect(CodeBlock.joining(", "))))
        .orElseGet(
            () -> CodeBlock.of("new $T<$T>($L) {}", ValueType.Described.class, type, modules));
  }

  /**
   * Generates the {@code ValueType} of a record. Its components are generated later, after the
   * record has its constant, because records may be recursive.
   */
  private CodeBlock recordTypeExpression(TypeMirror type, String constant) {
    String listName = names.newName(constant + "_COMPONENTS");
    String factoryName = names.newName(constant + "_FACTORY");
    deferredComponentWriters.add(() -> addComponents(type, listName, factoryName));
    return CodeBlock.of(
        "new $T<$T>(() -> $L.$N, values -> $L.$N.apply(values))",
        ValueType.RecordOf.class,
        type,
        holderName.simpleName(),
        listName,
        holderName.simpleName(),
        factoryName);
  }

  private void addComponents(TypeMirror type, String listName, String factoryName) {
    List<CodeBlock> components = new ArrayList<>();
    List<CodeBlock> arguments = new ArrayList<>();
    compiler
        .componentsOf(type)
        .forEach(
            (name, component) -> {
              components.add(
                  CodeBlock.of(
                      "new $T<$T, $T>($S, $L, value -> value.$N())",
                      ValueType.Component.class,
                      type,
                      compiler.boxed(component),
                      name,
                      of(component),
                      name));
              // The cast picks the canonical constructor, if there are others.
              arguments.add(
                  CodeBlock.of(
                      "($T) values.get($L, $L)", component, arguments.size(), of(component)));
            });
    TypeName record = TypeName.get(type);
    TypeName anyComponent =
        ParameterizedTypeName.get(
            ClassName.get(ValueType.Component.class),
            record,
            WildcardTypeName.subtypeOf(Object.class));
    addField(
        ParameterizedTypeName.get(ClassName.get(List.class), anyComponent),
        listName,
        GraphLiteralWriter.list(components));
    addField(
        ParameterizedTypeName.get(
            ClassName.get(Function.class), ClassName.get(Values.class), record),
        factoryName,
        CodeBlock.of("values -> new $T($L)", type, CodeBlock.join(arguments, ",$W")));
  }

  private void addField(TypeName type, String name, CodeBlock initializer) {
    fields.add(
        FieldSpec.builder(type, name, Modifier.STATIC, Modifier.FINAL)
            .initializer(initializer)
            .build());
  }
}

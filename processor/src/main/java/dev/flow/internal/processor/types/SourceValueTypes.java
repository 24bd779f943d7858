package dev.flow.internal.processor.types;

import dev.flow.Table;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.text.DidYouMean;
import dev.flow.internal.value.RowTypeCodec;
import dev.flow.spi.ValueType;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import javax.lang.model.type.ArrayType;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;

/**
 * Builds {@link ValueType}s for types that are still being compiled, and compares row and table
 * types. The descriptions can parse text, but cannot create objects of those types.
 */
public final class SourceValueTypes {
  private final CompilerContext compiler;

  public SourceValueTypes(CompilerContext compiler) {
    this.compiler = compiler;
  }

  /** Describes a type that {@link ValueTypeChecker} accepts. */
  public ValueType<?> of(TypeMirror type) {
    TypeMirror boxed = compiler.boxed(type);
    Optional<Class<?>> scalar = ValueTypeChecker.scalarOf(boxed);
    if (scalar.isPresent()) {
      return new ValueType.Scalar<>(scalar.get());
    } else if (type instanceof ArrayType array) {
      ValueType<?> element = of(array.getComponentType());
      return array.getComponentType().getKind() == TypeKind.BYTE
          ? new ValueType.ArrayOf<>(byte[].class, element)
          : new ValueType.ListOf<>(element);
    } else if (ValueTypeChecker.isEnum(type)) {
      return new ValueType.EnumOf<>(ValueTypeChecker.constantsOf(type), Function.identity());
    } else if (ValueTypeChecker.isPlainRecord(type)) {
      return RowTypeCodec.classlessRecordType(
          () -> {
            Map<String, ValueType<?>> components = new LinkedHashMap<>();
            compiler
                .componentsOf(type)
                .forEach((name, component) -> components.put(name, of(component)));
            return components;
          });
    }
    return describeContainer(type).orElseGet(() -> new ValueType.Described<Object>() {});
  }

  /** The encoded row type; empty if the type cannot be the row of a table. */
  public Optional<String> encodedRowType(TypeMirror type) {
    return Optional.of(of(type))
        .filter(row -> RowTypeCodec.invalidRowReason(row).isEmpty())
        .map(RowTypeCodec::write);
  }

  /**
   * Whether {@code wide} rows can be read as {@code narrow} rows, which have some of the columns.
   */
  public boolean isColumnSubset(TypeMirror narrow, TypeMirror wide) {
    return ValueTypeChecker.isPlainRecord(narrow)
        && ValueTypeChecker.isPlainRecord(wide)
        && encodedRowType(narrow).isPresent()
        && describeColumnMismatch(narrow, wide).isEmpty();
  }

  /** Like {@link #isColumnSubset}, for the row types of two {@code Table} types. */
  public boolean isNarrowerTable(TypeMirror narrow, TypeMirror wide) {
    Optional<TypeMirror> wideRow = CompilerContext.typeArgumentOf(wide, Table.class);
    return wideRow.isPresent()
        && CompilerContext.typeArgumentOf(narrow, Table.class)
            .filter(row -> isColumnSubset(row, wideRow.get()))
            .isPresent();
  }

  /**
   * An error message for the first column of {@code narrow} that {@code wide} lacks, or has with an
   * incompatible type.
   */
  public Optional<String> describeColumnMismatch(TypeMirror narrow, TypeMirror wide) {
    Map<String, TypeMirror> wideColumns = compiler.componentsOf(wide);
    for (Map.Entry<String, TypeMirror> column : compiler.componentsOf(narrow).entrySet()) {
      TypeMirror wideColumnType = wideColumns.get(column.getKey());
      if (wideColumnType == null) {
        return Optional.of(
            CompilerContext.formatMessage(
                "%s has no column %s. %s",
                wide, column.getKey(), DidYouMean.hint(column.getKey(), wideColumns.keySet())));
      } else if (!isSameBoxedType(column.getValue(), wideColumnType)
          && CompilerContext.typeArgumentOf(column.getValue(), Optional.class)
              .filter(content -> isSameBoxedType(content, wideColumnType))
              .isEmpty()) {
        return Optional.of(
            CompilerContext.formatMessage(
                "The column %s is %s in %s, and %s in %s. Make them agree.",
                column.getKey(), wideColumnType, wide, column.getValue(), narrow));
      }
    }
    return Optional.empty();
  }

  /**
   * Whether a flag of the first type can fill a parameter of the second. For example, a table can
   * fill a list of its rows.
   */
  public boolean canFillParameter(TypeMirror flag, TypeMirror parameter) {
    Optional<TypeMirror> element = CompilerContext.typeArgumentOf(parameter, List.class);
    return isSameBoxedType(flag, parameter)
        || isNarrowerTable(parameter, flag)
        || CompilerContext.typeArgumentOf(flag, Table.class)
            .filter(row -> element.isPresent() && isColumnSubset(element.get(), row))
            .isPresent();
  }

  public boolean isSameBoxedType(TypeMirror one, TypeMirror other) {
    return compiler.types().isSameType(compiler.boxed(one), compiler.boxed(other));
  }

  private Optional<ValueType<?>> describeContainer(TypeMirror type) {
    if (CompilerContext.typeArgumentOf(type, Map.class).isPresent()) {
      List<? extends TypeMirror> arguments = ((DeclaredType) type).getTypeArguments();
      return Optional.of(new ValueType.MapOf<>(of(arguments.get(0)), of(arguments.get(1))));
    }
    return CompilerContext.typeArgumentOf(type, List.class)
        .<ValueType<?>>map(element -> new ValueType.ListOf<>(of(element)))
        .or(
            () ->
                CompilerContext.typeArgumentOf(type, Set.class)
                    .map(element -> new ValueType.SetOf<>(of(element))))
        .or(
            () ->
                CompilerContext.typeArgumentOf(type, Optional.class)
                    .map(content -> new ValueType.OptionalOf<>(of(content))));
  }
}

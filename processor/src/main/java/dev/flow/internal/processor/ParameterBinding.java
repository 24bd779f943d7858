package dev.flow.internal.processor;

import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import java.util.List;
import java.util.stream.Stream;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.TypeMirror;

/**
 * Describes where a task parameter gets its value, and how the value is decoded.
 *
 * @param decoding how the stored value becomes an object
 */
public record ParameterBinding(
    VariableElement parameter, Input input, Decoding decoding, List<Attribute> attributes) {
  public ParameterBinding(VariableElement parameter, Input input, Decoding decoding) {
    this(parameter, input, decoding, List.of());
  }

  ParameterBinding with(Attribute attribute) {
    return new ParameterBinding(
        parameter,
        input,
        decoding,
        Stream.concat(attributes.stream(), Stream.of(attribute)).toList());
  }

  ParameterBinding decodedAs(Decoding other) {
    return new ParameterBinding(parameter, input, other, attributes);
  }

  /** The same input, for a parameter that wraps it in an {@code Optional}. */
  ParameterBinding inOptionalOf(TypeMirror content) {
    return decodedAs(new Decoding.OptionalOf(content, decoding));
  }

  /**
   * How a stored value is decoded. A value is always read as the type that it was written as, and
   * only then assigned to the parameter.
   */
  public sealed interface Decoding {
    /** The types that stored values are read as. */
    default List<TypeMirror> storedTypes() {
      if (this instanceof OneOf oneOf) {
        return oneOf.types();
      } else if (this instanceof ListOf list) {
        return list.element().storedTypes();
      } else if (this instanceof OptionalOf optional) {
        return optional.decoding().storedTypes();
      }
      return List.of(this instanceof GroupOf group ? group.item() : ((As) this).type());
    }

    default List<String> typeNames() {
      return storedTypes().stream().map(TypeMirror::toString).toList();
    }

    /** A value of one type. */
    record As(TypeMirror type) implements Decoding {}

    /** An element whose type depends on its source task. All the types extend {@code common}. */
    record OneOf(TypeMirror common, List<TypeMirror> types) implements Decoding {}

    /** A {@code List<item>} of gathered elements. */
    record ListOf(TypeMirror item, Decoding element) implements Decoding {}

    /** An {@code Optional<content>} of a value that may not come. */
    record OptionalOf(TypeMirror content, Decoding decoding) implements Decoding {}

    /** A {@code Group<declaredKey, declaredItem>}. */
    record GroupOf(TypeMirror declaredKey, TypeMirror declaredItem, TypeMirror key, TypeMirror item)
        implements Decoding {}
  }
}

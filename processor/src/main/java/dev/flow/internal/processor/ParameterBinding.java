package dev.flow.internal.processor;

import dev.flow.spi.Input;
import java.util.List;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.TypeMirror;

/**
 * How one parameter is filled.
 *
 * @param decoding how its stored value becomes an object
 */
public record ParameterBinding(VariableElement parameter, Input input, Decoding decoding) {
  /** Values are always read as the type that wrote them, and only then assigned. */
  public sealed interface Decoding {
    /** The types that stored values are read as. */
    default List<String> typeNames() {
      if (this instanceof OneOf oneOf) {
        return oneOf.types().stream().map(TypeMirror::toString).toList();
      } else if (this instanceof ListOf list) {
        return list.element().typeNames();
      }
      return List.of(
          (this instanceof GroupOf group ? group.item() : ((As) this).type()).toString());
    }

    /** A value of one type. */
    record As(TypeMirror type) implements Decoding {}

    /** An element of one of several types, by source, which all extend the common one. */
    record OneOf(TypeMirror common, List<TypeMirror> types) implements Decoding {}

    /** A {@code List<item>} of gathered elements. */
    record ListOf(TypeMirror item, Decoding element) implements Decoding {}

    /** A {@code Group<declaredKey, declaredItem>}. */
    record GroupOf(TypeMirror declaredKey, TypeMirror declaredItem, TypeMirror key, TypeMirror item)
        implements Decoding {}
  }
}

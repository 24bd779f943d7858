package dev.flow.internal.label;

import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Where the labels of one source's elements come from: the call that made the element, the
 * components of its value, or the value as a whole.
 *
 * <p>For example, a call with {@code sample=S1} returns {@code Qc(@Label boolean passed, Path
 * report)}. Its element has {@code sample} at once, and {@code passed} when the call has succeeded.
 */
public final class ElementLabelLayout {
  private final LabelSchema schema;
  private final List<String> names;
  // For each label that the value supplies, the quoted name of its component.
  private final Map<Value, Integer> positionsByComponent = new HashMap<>();
  private final Set<String> inherited = new HashSet<>();
  private final int automaticPosition;

  /**
   * Lays out the elements of a source.
   *
   * @param automatic the label that a scalar item adds, unless it inherits one of that name
   * @param isValueKnown whether an element exists only once its value does, as the items of a list
   */
  ElementLabelLayout(
      LabelSchema ofCall,
      List<Attribute.LabelField> fields,
      Optional<LabelSchema.Spec> automatic,
      boolean isValueKnown) {
    List<LabelSchema.Spec> specs = new ArrayList<>(ofCall.specs());
    specs.replaceAll(spec -> isValueKnown ? spec.early() : spec);
    inherited.addAll(ofCall.names());
    for (Attribute.LabelField field : fields) {
      int position = ofCall.names().indexOf(field.label());
      LabelSchema.Spec supplied =
          new LabelSchema.Spec(field.label(), field.type(), true, isValueKnown);
      if (position < 0) {
        positionsByComponent.put(Value.ofText(field.component()), specs.size());
        specs.add(supplied);
      } else if (!specs.get(position).isDeclared()) {
        positionsByComponent.put(Value.ofText(field.component()), position);
        specs.set(position, supplied);
        inherited.remove(field.label());
      }
    }
    Optional<LabelSchema.Spec> added = automatic.filter(spec -> !inherited.contains(spec.name()));
    this.automaticPosition = added.isPresent() ? specs.size() : -1;
    added.ifPresent(specs::add);
    this.schema = new LabelSchema(List.copyOf(specs), ofCall.dropped(), ofCall.isReliable());
    this.names = schema.names();
  }

  public LabelSchema schema() {
    return schema;
  }

  /** Whether the element's label of this name is that of the call which made it. */
  public boolean inherits(String label) {
    return inherited.contains(label);
  }

  public boolean readsValue() {
    return automaticPosition >= 0 || !positionsByComponent.isEmpty();
  }

  /** An element's labels. Its value is null if it is not known. */
  public Labels labelsOf(Labels ofCall, @Nullable Value value) {
    if (!readsValue()) {
      return ofCall;
    }
    Value[] values = new Value[names.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] =
          inherited.contains(names.get(i))
              ? ofCall.get(names.get(i))
              : value == null ? null : Value.NULL;
    }
    if (value != null && automaticPosition >= 0) {
      values[automaticPosition] = LabelValues.automatic(value);
    } else if (value != null && value.isObject()) {
      for (Value.Member member : value.members()) {
        Integer position = positionsByComponent.get(member.name());
        if (position != null) {
          values[position] = member.value();
        }
      }
    }
    return new Labels(names, values);
  }
}

package dev.flow.internal.label;

import dev.flow.spi.Input;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The labels of one input's elements, and what the input does with them.
 *
 * @param layouts one for each source; a flag is one source
 * @param elements the labels that the elements of all sources have
 * @param filter from {@code where}
 * @param keys the labels that the elements are grouped or joined by
 * @param delivered the labels of what the input delivers to a call
 * @param addsLabels whether the call gets those labels. It does not from an {@code Optional} that
 *     may be off while another input makes the calls, since a call's labels must not depend on
 *     that.
 * @param gaps present if some positions of the input may turn out to hold no element, because a
 *     label that a result supplies filters or groups them. Inputs with equal text have the same
 *     gaps.
 */
public record InputLabels(
    Input input,
    List<ElementLabelLayout> layouts,
    LabelSchema elements,
    Selector filter,
    List<String> keys,
    LabelSchema delivered,
    boolean addsLabels,
    Optional<String> gaps) {
  /** Whether the input takes only some of its sources' elements for a call, chosen by label. */
  public boolean selectsByLabel() {
    return !filter.isAll() || !keys.isEmpty();
  }

  /** The labels that choose the elements. */
  public List<String> testedLabels() {
    return Stream.concat(keys.stream(), filter.names().stream()).toList();
  }
}

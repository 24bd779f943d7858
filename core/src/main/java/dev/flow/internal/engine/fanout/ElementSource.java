package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * The sequence of elements of an input, which may still be growing. A position and its inherited
 * labels are known before the upstream call that makes the element has run.
 */
public interface ElementSource {
  /** How many positions are known to exist. Only those may be asked for. */
  int size();

  /** Whether no more positions will be added. */
  boolean isComplete();

  FanOutElement get(int position);

  /** An element's labels, as far as they are known. */
  Labels labelsAt(int position);

  /**
   * Prepares to be asked about elements that have no position.
   *
   * @param names the labels that the questions give values for
   * @param filter elements that cannot match it do not count
   */
  MissingElementLabelCheck unlisted(List<String> names, Selector filter);

  /** Asks for the upstream calls that make an element. Under {@code run.only}, no others run. */
  void request(int position);

  /**
   * The length of each list, if this source concatenates the lists that an array's calls returned.
   * A call that returned no list has an empty length. Valid only once the source is complete.
   */
  default Optional<List<OptionalInt>> listLengths() {
    return Optional.empty();
  }
}

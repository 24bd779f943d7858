package dev.flow.run;

import java.util.List;
import java.util.Optional;

/**
 * A question that a task has asked, and that nobody has answered.
 *
 * @param id names it among those of its run
 * @param task and index name the call that asks
 * @param fields one for each component if the answer is a record, and else one with an empty name
 * @param initial the answer that is offered, as JSON
 */
public record OpenQuestion(
    String id,
    String task,
    int index,
    Optional<String> title,
    String message,
    List<Field> fields,
    Optional<String> initial) {
  /**
   * One thing to fill in.
   *
   * @param expects such as {@code yes or no}
   * @param initial as it would be typed
   */
  public record Field(String name, String expects, Optional<String> initial) {}
}

package dev.flow.spi;

import java.util.List;

/**
 * What a task's method says of itself.
 *
 * @param description the first sentence of its Javadoc
 * @param parameters in the order of {@link Task#inputs()}
 */
public record Signature(String description, List<Parameter> parameters) {

  /**
   * One parameter.
   *
   * @param declared its type, for people to read
   * @param type what its values are read as
   */
  public record Parameter(String declared, String help, ValueType<?> type) {}
}

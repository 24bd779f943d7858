package dev.flow.spi;

import java.util.List;

/**
 * The description and the parameters of a task's method.
 *
 * @param description the first sentence of the method's Javadoc
 * @param parameters in the order of {@link Task#inputs()}
 */
public record Signature(String description, List<Parameter> parameters) {

  /**
   * One parameter.
   *
   * @param declared the declared type, for display
   * @param type the type that the parameter's values are decoded as
   */
  public record Parameter(String declared, String help, ValueType<?> type) {}
}

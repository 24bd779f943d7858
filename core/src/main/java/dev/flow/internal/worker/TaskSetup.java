package dev.flow.internal.worker;

import dev.flow.internal.value.Value;
import java.util.List;

/**
 * What all the attempts of a task have in common. It is sent once, however many there are.
 *
 * @param shared the arguments that are not fanned, in the order of the parameters
 */
public record TaskSetup(String task, List<Value> shared) {}

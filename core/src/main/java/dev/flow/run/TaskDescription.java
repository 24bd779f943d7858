package dev.flow.run;

import dev.flow.spi.Signature;
import dev.flow.spi.Task;
import java.util.Map;

/**
 * A task as it would run under the present settings.
 *
 * @param options by their keys in the settings, such as {@code mem}; only those that are set
 */
public record TaskDescription(Task task, Signature signature, Map<String, String> options) {}

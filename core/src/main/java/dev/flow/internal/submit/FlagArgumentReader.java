package dev.flow.internal.submit;

import dev.flow.FlowException;
import dev.flow.internal.files.PathPrefixes;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.store.Plan;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.FlagInput;
import dev.flow.internal.value.FlagParser;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Definition;
import dev.flow.spi.Flag;
import dev.flow.spi.Input;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;

/** Parses and checks the values of all of a workflow's flags, before anything is submitted. */
public final class FlagArgumentReader {
  private static final String MISSING =
      "--%s names %s%s, which cannot be found. If a task is to write it, give the parameter @Param(content = false).";
  private static final String MISSING_IN_SHEET =
      "the sheet of --%s names %s%s, which cannot be found. Its paths start from its own folder.";

  private FlagArgumentReader() {}

  /**
   * Returns the parsed values by flag name.
   *
   * @param advice a sentence to append to error messages
   */
  public static Map<String, Plan.Argument> read(
      Definition definition,
      Map<String, FlagInput> inputs,
      Path workingDir,
      String advice,
      Consumer<String> warnings) {
    Function<Flag, FlagInput> inputOf =
        flag ->
            inputs.getOrDefault(
                flag.name(), FlagInput.ofCommandLine(flag.name(), List.of(), workingDir));
    List<String> missing =
        definition.flags().stream()
            .filter(flag -> flag.isRequired() && inputOf.apply(flag).texts().isEmpty())
            .map(Flag::name)
            .toList();
    if (!missing.isEmpty()) {
      throw new FlowException(
          "%s needs --%s. %s%s"
              .formatted(
                  definition.graph().name(),
                  String.join(", --", missing),
                  labelHint(missing, definition),
                  advice));
    }
    Map<String, Plan.Argument> arguments = new LinkedHashMap<>();
    for (Flag flag : definition.flags()) {
      FlagInput input = inputOf.apply(flag);
      try {
        Value value = FlagParser.parse(flag, input);
        boolean isSheet = FlagParser.readsSheet(flag, input);
        if (isSheet || isKeyedByContent(flag, definition)) {
          warnOfMissingFiles(flag, value, isSheet ? MISSING_IN_SHEET : MISSING, warnings);
        }
        arguments.put(flag.name(), new Plan.Argument(input, isSheet, value.toString()));
      } catch (IllegalArgumentException e) {
        throw new FlowException("%s: %s. %s".formatted(input.origin(), e.getMessage(), advice), e);
      }
    }
    return arguments;
  }

  /** A parameter that lacks its {@code @Label} becomes a flag. Empty text if none looks so. */
  private static String labelHint(List<String> missingFlags, Definition definition) {
    for (TaskLabels task : new GraphLabels(definition.graph()).all()) {
      for (Input input : task.task().inputs()) {
        if (input instanceof Input.FromFlag use
            && !use.isFanned()
            && missingFlags.contains(use.flag())
            && task.call().names().contains(use.parameter())) {
          return "If %s is to get its label %s, put @Label on that parameter. "
              .formatted(task.task().name(), use.parameter());
        }
      }
    }
    return "";
  }

  private static boolean isKeyedByContent(Flag flag, Definition definition) {
    return definition.graph().tasks().stream()
        .flatMap(task -> task.inputs().stream())
        .anyMatch(
            input ->
                input instanceof Input.FromFlag use
                    && use.content()
                    && use.flag().equals(flag.name()));
  }

  /**
   * Warns about files that do not exist. This is not an error, since a path may name a file that a
   * task will write.
   */
  private static void warnOfMissingFiles(
      Flag flag, Value value, String message, Consumer<String> warnings) {
    PathPrefixes prefixes = new PathPrefixes();
    List<String> missing =
        ValueTransforms.files(value).stream()
            .map(FileRef::name)
            .distinct()
            .filter(name -> prefixes.matchesNoFile(Path.of(name)))
            .toList();
    if (!missing.isEmpty()) {
      warnings.accept(
          message.formatted(
              flag.name(),
              missing.get(0),
              missing.size() > 1 ? " and %d more".formatted(missing.size() - 1) : ""));
    }
  }
}

package dev.flow.internal.cli.option;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.cli.view.TaskDescriptionView;
import dev.flow.internal.cli.view.TextTable;
import dev.flow.spi.Definition;
import dev.flow.spi.Flag;
import dev.flow.spi.Graph;
import dev.flow.spi.ValueType;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParseResult;

/**
 * Adds a workflow's flags to a command's options and help. Their values are collected as text,
 * which the engine parses.
 */
public final class WorkflowFlags {
  private WorkflowFlags() {}

  public static void addTo(CommandSpec command, Definition workflow) {
    for (Flag flag : workflow.flags()) {
      OptionSpec.Builder option =
          OptionSpec.builder(names(flag).toArray(String[]::new))
              .type(List.class)
              .auxiliaryTypes(String.class)
              .paramLabel(label(flag));
      command.addOption(
          flag.isSwitch()
              ? option.arity("0..1").fallbackValue("true").build()
              : option.arity("1").build());
    }
  }

  public static Map<String, List<String>> read(ParseResult parsed, Definition workflow) {
    Map<String, List<String>> valuesByFlag = new LinkedHashMap<>();
    for (Flag flag : workflow.flags()) {
      valuesByFlag.put(
          flag.name(), parsed.matchedOptionValue("--" + flag.name(), List.<String>of()));
    }
    return valuesByFlag;
  }

  public static String help(Definition workflow) {
    Graph graph = workflow.graph();
    String heading =
        "\n"
            + graph.name()
            + (graph.description().isEmpty() ? "" : ": " + graph.description())
            + "\n";
    if (workflow.flags().isEmpty()) {
      return heading + "  It has no flags.";
    }
    TextTable table = new TextTable("  ");
    for (Flag flag : workflow.flags()) {
      table.row(
          String.join(", ", names(flag)) + (flag.isSwitch() ? "" : " " + label(flag)),
          (flag.help() + " " + TaskDescriptionView.requiredOrDefault(flag)).strip());
    }
    return heading + table;
  }

  private static List<String> names(Flag flag) {
    return Stream.concat(
            flag.shortName().map(letter -> "-" + letter).stream(), Stream.of("--" + flag.name()))
        .toList();
  }

  private static String label(Flag flag) {
    ValueType<?> valueType = flag.elementType().orElse(flag.plainType());
    if (flag.elementType().isPresent() && valueType instanceof ValueType.RecordOf<?> row) {
      return sheetLabel(row);
    }
    String valueLabel =
        flag.choices().isEmpty() ? label(valueType) : String.join("|", flag.choices());
    return flag.elementType().isPresent() ? valueLabel + ",..." : valueLabel;
  }

  private static String label(ValueType<?> type) {
    if (type instanceof ValueType.EnumOf<?> constants) {
      return String.join("|", constants.names());
    } else if (type instanceof ValueType.Scalar<?> scalar) {
      return scalar.type() == String.class
          ? "TEXT"
          : scalar
              .type()
              .getSimpleName()
              .replaceAll("(?<=[a-z])(?=[A-Z])", "_")
              .toUpperCase(Locale.ROOT);
    } else if (type instanceof ValueType.TableOf<?> table) {
      return sheetLabel((ValueType.RecordOf<?>) table.row());
    } else if (type instanceof ValueType.RecordOf<?> record) {
      return record.components().get().stream()
          .map(component -> component.name() + "=...")
          .collect(joining(","));
    }
    return type instanceof ValueType.MapOf ? "NAME=VALUE,..." : "JSON";
  }

  private static String sheetLabel(ValueType.RecordOf<?> row) {
    return row.components().get().stream()
        .map(column -> column.name() + (column.type() instanceof ValueType.OptionalOf ? "?" : ""))
        .collect(joining(",", "SHEET(", ")"));
  }
}

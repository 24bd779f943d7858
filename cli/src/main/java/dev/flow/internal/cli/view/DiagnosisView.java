package dev.flow.internal.cli.view;

import dev.flow.run.Diagnosis;
import java.util.List;
import java.util.Locale;

/** Formats the findings of {@code flow doctor} as text or JSON. */
public final class DiagnosisView {
  private DiagnosisView() {}

  /**
   * Formats one finding. Column widths are fixed, since each line is printed as soon as it is
   * known.
   */
  public static String line(Diagnosis diagnosis) {
    return "%-8s %-18s %s"
        .formatted(
            diagnosis.level().name().toLowerCase(Locale.ROOT),
            diagnosis.subject(),
            diagnosis.finding());
  }

  public static String json(boolean healthy, List<Diagnosis> diagnoses) {
    return JsonLine.of(
        json -> {
          json.writeStartObject();
          json.writeBooleanField("ok", healthy);
          json.writeArrayFieldStart("checks");
          for (Diagnosis diagnosis : diagnoses) {
            json.writeStartObject();
            json.writeStringField("subject", diagnosis.subject());
            json.writeStringField("level", diagnosis.level().name());
            json.writeStringField("finding", diagnosis.finding());
            json.writeEndObject();
          }
          json.writeEndArray();
          json.writeEndObject();
        });
  }
}

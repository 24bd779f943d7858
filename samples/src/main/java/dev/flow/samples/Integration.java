package dev.flow.samples;

import dev.flow.Call;
import dev.flow.Context;
import dev.flow.Job;
import dev.flow.OnDemand;
import dev.flow.Param;
import dev.flow.Question;
import dev.flow.Result;
import dev.flow.RunDir;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;

/**
 * Finds pi as the area of a circle, by adaptive integration, and publishes it once a person
 * approves. How deep the work splits is known only while it runs.
 */
public class Integration {
  private static final int PANELS = 1 << 10;

  record Area(double value, int pieces, int depth) {
    Area beside(Area other) {
      return new Area(value + other.value, pieces + other.pieces, Math.max(depth, other.depth) + 1);
    }
  }

  record Finding(double pi, double error, int pieces, int depth) {}

  /**
   * Integrates over a quarter of the circle, and checks the outcome against the known value.
   *
   * @param tolerance the largest error to accept
   */
  @Job
  Finding integrate(@Param(defaultValue = "1e-10") double tolerance, Context ctx) {
    // Below this, rounding hides whether a finer split is any better.
    if (!(tolerance >= 1e-12)) {
      throw new IllegalArgumentException("the tolerance must be at least 1e-12");
    }
    Area quarter = ctx.call(IntegrationTasks.area(0, 1, tolerance / 4));
    double pi = 4 * quarter.value();
    double error = Math.abs(pi - Math.PI);
    if (error > tolerance) {
      throw new ArithmeticException("%s is off by %s".formatted(pi, error));
    }
    return new Finding(pi, error, quarter.pieces(), quarter.depth());
  }

  /** Splits a stretch where twice as many panels still change its area. No call of it waits. */
  @OnDemand
  Call<Area> area(double from, double to, double tolerance, Context ctx) {
    double fine = simpson(from, to, 2 * PANELS);
    if (Math.abs(fine - simpson(from, to, PANELS)) <= tolerance) {
      return Call.of(new Area(fine, 1, 0));
    }
    double middle = (from + to) / 2;
    Call<Area> left = ctx.submit(IntegrationTasks.area(from, middle, tolerance / 2));
    Call<Area> right = ctx.submit(IntegrationTasks.area(middle, to, tolerance / 2));
    return ctx.submit(IntegrationTasks.join(left, right));
  }

  @OnDemand
  Area join(Area left, Area right) {
    return left.beside(right);
  }

  /** Asks for approval, and then writes {@code pi.txt}. */
  @Job
  Path publish(@Result("integrate") Finding finding, @RunDir Path dir, Context ctx)
      throws IOException {
    Question<Boolean> approval =
        Question.approval(
                String.format(
                    Locale.ROOT,
                    "%d pieces give %s, which is off by %.1e.",
                    finding.pieces(),
                    finding.pi(),
                    finding.error()))
            .titled("Publish this value of pi?");
    if (!ctx.ask(approval).get()) {
      throw new IllegalStateException("the value was not approved");
    }
    return Files.writeString(dir.resolve("pi.txt"), finding.pi() + "\n");
  }

  private static double simpson(double from, double to, int panels) {
    double width = (to - from) / panels;
    double sum = height(from) + height(to);
    for (int i = 1; i < panels; i++) {
      sum += (i % 2 == 0 ? 2 : 4) * height(from + i * width);
    }
    return sum * width / 3;
  }

  /** The circle's height at x. It falls ever more steeply towards 1, so most splits are there. */
  private static double height(double x) {
    return Math.sqrt((1 - x) * (1 + x));
  }
}

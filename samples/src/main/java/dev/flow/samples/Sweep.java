package dev.flow.samples;

import dev.flow.Array;
import dev.flow.Context;
import dev.flow.Each;
import dev.flow.Job;
import dev.flow.LogLevel;
import dev.flow.Metric;
import dev.flow.Param;
import dev.flow.Result;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;

/**
 * Searches a grid for the small neural network that best tells two spirals apart. Each fit reports
 * its curves, so that they can be watched and compared.
 */
public class Sweep {
  private static final int POINTS = 400;
  private static final double NOISE = 0.04;
  private static final Metric TRAINING_LOSS = Metric.of("training loss").withGroup("loss");
  private static final Metric VALIDATION_LOSS = Metric.of("validation loss").withGroup("loss");
  private static final Metric ACCURACY = Metric.of("accuracy").withUnit("%");

  record Point(double x, double y, int label) {}

  record Data(List<Point> training, List<Point> validation) {}

  record Fit(int width, double rate, double loss) {}

  /** Draws the spirals, with noise, and holds a quarter of the points back. */
  @Job
  Data spirals(@Param(defaultValue = "1") long seed) {
    Random random = new Random(seed);
    List<Point> points = new ArrayList<>();
    for (int i = 0; i < POINTS; i++) {
      double radius = Math.sqrt(random.nextDouble(0.02, 1));
      double angle = 2.5 * Math.PI * radius + Math.PI * (i % 2);
      points.add(
          new Point(
              radius * Math.cos(angle) + NOISE * random.nextGaussian(),
              radius * Math.sin(angle) + NOISE * random.nextGaussian(),
              i % 2));
    }
    return new Data(
        List.copyOf(points.subList(POINTS / 4, POINTS)),
        List.copyOf(points.subList(0, POINTS / 4)));
  }

  /**
   * Trains one network by stochastic gradient descent.
   *
   * @param width the numbers of hidden units to try
   * @param rate the learning rates to try
   * @param epochs how often each fit goes through the data
   */
  @Array(cross = true)
  @Job(time = "10m", mem = "512M")
  Fit fit(
      @Each @Param(defaultValue = "4,16,48") int width,
      @Each @Param(defaultValue = "0.003,0.03,0.3") double rate,
      @Param(defaultValue = "400") int epochs,
      @Result("spirals") Data data,
      Context ctx)
      throws IOException {
    Network network = new Network(width, new Random(width));
    ctx.log(LogLevel.INFO, "training", Map.of("width", width, "rate", rate));
    for (int epoch = 1; epoch <= epochs; epoch++) {
      data.training().forEach(point -> network.learn(point, rate));
      ctx.metric(TRAINING_LOSS, epoch, network.loss(data.training()));
      ctx.metric(VALIDATION_LOSS, epoch, network.loss(data.validation()));
      ctx.metric(ACCURACY, epoch, 100 * network.accuracy(data.validation()));
      ctx.progress(epoch, epochs);
    }
    ctx.asset("weights", Files.write(ctx.workDir().resolve("weights.csv"), network.rows()));
    return new Fit(width, rate, network.loss(data.validation()));
  }

  /** Picks the fit with the lowest loss on the points that were held back. */
  @Job
  Fit best(@Result("fit") List<Fit> fits) {
    return Collections.min(fits, Comparator.comparingDouble(Fit::loss));
  }

  /** One hidden layer of tanh units, and a logistic output. */
  private static final class Network {
    private static final double SMALLEST_CHANCE = 1e-12;

    private final List<Unit> units = new ArrayList<>();
    private double bias;

    Network(int width, Random random) {
      for (int i = 0; i < width; i++) {
        units.add(new Unit(random));
      }
    }

    void learn(Point point, double rate) {
      double step = rate * (chance(point) - point.label());
      bias -= step;
      units.forEach(unit -> unit.learn(point, step));
    }

    /** The mean cross-entropy. */
    double loss(List<Point> points) {
      return points.stream()
          .mapToDouble(point -> -Math.log(Math.max(SMALLEST_CHANCE, chanceOfItsLabel(point))))
          .average()
          .orElseThrow();
    }

    double accuracy(List<Point> points) {
      return (double) points.stream().filter(point -> chanceOfItsLabel(point) > 0.5).count()
          / points.size();
    }

    List<String> rows() {
      List<String> rows = new ArrayList<>(List.of("x,y,bias,out", ",,," + bias));
      units.forEach(
          unit -> rows.add("%s,%s,%s,%s".formatted(unit.ofX, unit.ofY, unit.bias, unit.out)));
      return rows;
    }

    private double chanceOfItsLabel(Point point) {
      return point.label() == 1 ? chance(point) : 1 - chance(point);
    }

    private double chance(Point point) {
      double sum = bias;
      for (Unit unit : units) {
        sum += unit.out * unit.activation(point);
      }
      return 1 / (1 + Math.exp(-sum));
    }
  }

  private static final class Unit {
    private double ofX;
    private double ofY;
    private double bias;
    private double out;

    Unit(Random random) {
      ofX = 2 * random.nextGaussian();
      ofY = 2 * random.nextGaussian();
      bias = random.nextGaussian();
      out = 0.1 * random.nextGaussian();
    }

    double activation(Point point) {
      return Math.tanh(ofX * point.x() + ofY * point.y() + bias);
    }

    void learn(Point point, double step) {
      double activation = activation(point);
      double inner = step * out * (1 - activation * activation);
      out -= step * activation;
      ofX -= inner * point.x();
      ofY -= inner * point.y();
      bias -= inner;
    }
  }
}

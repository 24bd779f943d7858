package dev.flow.samples;

import dev.flow.Array;
import dev.flow.Context;
import dev.flow.Each;
import dev.flow.Param;
import dev.flow.Result;
import dev.flow.Workflow;
import dev.flow.data.Publish;
import dev.flow.data.Temporary;
import java.nio.file.Path;
import java.util.List;

/**
 * Works out how much an ensemble of climate models warms in each scenario. It needs cdo, and no
 * data: the models are toys. No label is declared, because a call is labelled with the values that
 * it is fanned over, here {@code model}, {@code scenario} and {@code year}.
 */
@Workflow(inWorkDir = true)
public class Climate {
  private static final String MODELS = "MILD,MIDDLE,HOT";

  /** Each model has a bias of its own, which is why it is compared with its own past. */
  enum Model {
    MILD(-1, 0.7),
    MIDDLE(2, 1),
    HOT(0.5, 1.6);

    final double bias;
    final double sensitivity;

    Model(double bias, double sensitivity) {
      this.bias = bias;
      this.sensitivity = sensitivity;
    }
  }

  enum Scenario {
    SSP126(0.01),
    SSP585(0.04);

    final double kelvinPerYear;

    Scenario(double kelvinPerYear) {
      this.kelvinPerYear = kelvinPerYear;
    }
  }

  /**
   * Simulates one year of a model's past.
   *
   * @param model the members of the ensemble
   * @param year the years that warming is measured from
   */
  @Array(cross = true)
  Path historical(
      @Each @Param(name = "models", defaultValue = MODELS) Model model,
      @Each @Param(name = "baseline-years", defaultValue = "1990,2000") int year,
      Context ctx) {
    return simulate(model, year, 0.02, ctx);
  }

  /**
   * Simulates one year of a model's future.
   *
   * @param scenario the paths that emissions may take
   * @param year the years to project
   */
  @Array(cross = true)
  Path projection(
      @Each @Param(name = "models", defaultValue = MODELS) Model model,
      @Each @Param(name = "scenarios", defaultValue = "SSP126,SSP585") Scenario scenario,
      @Each @Param(name = "years", defaultValue = "2050,2100") int year,
      Context ctx) {
    return simulate(model, year, scenario.kelvinPerYear, ctx);
  }

  /** Averages each model's past. */
  @Array
  Path baseline(@Result(value = "historical", groupBy = "model") List<Path> years, Context ctx) {
    ctx.shell("cdo -timmean -mergetime {} baseline.nc", years);
    return ctx.output("baseline.nc");
  }

  /** Subtracts from each projection the baseline of the same model. */
  @Array
  @Temporary
  Path anomaly(
      @Result("projection") Path projection,
      @Result(value = "baseline", joinBy = "model") Path baseline,
      Context ctx) {
    ctx.shell("cdo sub {} {} anomaly.nc", projection, baseline);
    return ctx.output("anomaly.nc");
  }

  /** Averages over the models, which is the label that the groups leave out. */
  @Array
  @Temporary
  Path ensemble(
      @Result(value = "anomaly", groupBy = "scenario,year") List<Path> models, Context ctx) {
    ctx.shell("cdo ensmean {} ensemble.nc", models);
    return ctx.output("ensemble.nc");
  }

  /** Makes one file for each scenario, with a map of the warming in each year. */
  @Array
  @Publish(value = ".", as = "{scenario}.nc")
  Path warming(@Result(value = "ensemble", groupBy = "scenario") List<Path> years, Context ctx) {
    ctx.shell("cdo mergetime {} warming.nc", years);
    return ctx.output("warming.nc");
  }

  /** Writes a map of temperatures, in which mountains are cold and the poles warm fastest. */
  private static Path simulate(Model model, int year, double kelvinPerYear, Context ctx) {
    ctx.shell(
        """
        cdo -f nc -settaxis,{}-07-01,00:00:00 -addc,{} \
          -expr,'tas=288-0.0065*max(topo,0)+(1+abs(clat(topo))/90)*('{}')' -topo,r36x18 tas.nc
        """,
        year,
        model.bias,
        model.sensitivity * kelvinPerYear * (year - 2000));
    return ctx.output("tas.nc");
  }
}

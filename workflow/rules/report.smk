rule tables:
    input:
        RESULTS,
    output:
        report(
            [f"results/{name}.csv" for name in ("summary", "table3", "table4", "audit", "traffic")],
            caption="../report/tables.rst",
            category="Tables",
        ),
        "results/table3.tex",
        "results/table4.tex",
    log:
        "results/logs/tables.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        script=python_script("publish"),
        config=config_json,
        code=stamps.reporting(),
    shell:
        "{params.script:q} {params.config:q} tables > {log:q} 2>&1"


rule plots:
    input:
        RESULTS,
    output:
        report(
            directory("reports/plots"),
            patterns=["{name}.svg"],
            caption="../report/plots.rst",
            category="Plots",
        ),
    log:
        "results/logs/plots.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        script=python_script("publish"),
        config=config_json,
        code=stamps.reporting(),
    shell:
        "{params.script:q} {params.config:q} plots > {log:q} 2>&1"


rule html:
    input:
        RESULTS,
        rules.plots.output,
    output:
        report("reports/report.html", caption="../report/html.rst", category="Report"),
    log:
        "results/logs/html.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        script=python_script("publish"),
        config=config_json,
        code=stamps.reporting(),
    shell:
        "{params.script:q} {params.config:q} html > {log:q} 2>&1"


rule partial:
    """The tables, plots and report from the results that exist. It starts no solve."""
    localrule: True
    log:
        "results/logs/partial.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        script=python_script("publish"),
        config=config_json,
    shell:
        "{params.script:q} {params.config:q} tables plots html 2>&1 | tee {log:q}"

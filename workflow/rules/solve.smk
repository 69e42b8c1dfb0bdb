rule compile:
    """Fill the kernel cache once, so that the solves do not each compile."""
    output:
        touch(f"results/kernels/{stamps.solver()}"),
    log:
        "results/logs/compile.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        script=python_script("compile"),
    shell:
        "{params.script:q} > {log:q} 2>&1"


rule solve:
    """One instance under one profile. The request holds all that the result depends on."""
    input:
        ancient(rules.compile.output[0]),
    output:
        "results/solves/{job}.json",
    log:
        "results/logs/{job}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=int(CONFIG["memory_limit"]),
        runtime=solve_minutes,
    params:
        script=python_script("solve"),
        request=job_json,
    shell:
        "exec {params.script:q} {params.request:q} > {log:q} 2>&1"

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('projects', '0011_source_look'),
        ('reviews', '0007_source_look'),
    ]

    operations = [
        migrations.AddField(
            model_name='revision',
            name='design_findings',
            field=models.JSONField(default=list),
        ),
        migrations.CreateModel(
            name='DesignLink',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('exemptions', models.JSONField(default=list)),
                ('design', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='+', to='projects.project')),
                ('project', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='design_links', to='projects.project')),
            ],
            options={
                'ordering': ['id'],
                'constraints': [models.UniqueConstraint(fields=('project', 'design'), name='design_once')],
            },
        ),
    ]
